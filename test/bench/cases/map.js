import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { launchBrowser } from "../../servers/support/browser.js";
import { rounded } from "../compare.js";
import { startUpriver } from "../process.js";
import { listening } from "../sockets.js";

export const title = "The console's map in headless Chromium, with tracks that all move every second";

const seconds = 10;

function positions(tracks, step) {
  const row = (n) =>
    `v${n},${-73 + (n % 100) / 100 + step / 2000},${41 + Math.floor(n / 100) / 100},${n % 360}\n`;
  return Array.from({ length: tracks }, (_, n) => row(n)).join("");
}

/** In the page: pans the map with an arrow key, and gives the frames a second and the longest task in milliseconds. */
async function whilePanning(duration) {
  const canvas = document.querySelector("canvas");
  let [frames, longest] = [0, 0];
  new PerformanceObserver((list) => {
    longest = Math.max(longest, ...list.getEntries().map((task) => task.duration));
  }).observe({ type: "longtask" });
  let presses = 0;
  const press = () =>
    canvas.dispatchEvent(new KeyboardEvent("keydown", { keyCode: 37 + (presses++ % 2) * 2, bubbles: true }));
  const timer = setInterval(press, 200);
  for (const end = performance.now() + duration; performance.now() < end; frames++)
    await new Promise(requestAnimationFrame);
  clearInterval(timer);
  return { rate: (frames * 1000) / duration, longest };
}

export const run = async () => [await watch(100), await watch(10_000)];

async function watch(tracks) {
  const feed = await listening(
    createServer((socket) => {
      let step = 0;
      const timer = setInterval(() => socket.write(positions(tracks, step++)), 1000);
      socket.on("close", () => clearInterval(timer));
    }),
  );
  const program = startUpriver([
    "csv",
    "--from",
    `tcp://127.0.0.1:${feed.port}`,
    "--in",
    "columns=id,lon,lat,bearing",
    "--console",
    "0",
  ]);
  const browser = await launchBrowser();
  try {
    const address = () => /console is at (http:[^"]+)/.exec(program.stderr())?.[1];
    while (address() === undefined) await Promise.race([sleep(50), program.ended]);
    const page = await browser.newPage();
    await page.goto(address());
    await page.getByText(`${rounded(tracks)} tracks`).waitFor();
    await sleep(3000);
    const session = await page.context().newCDPSession(page);
    await session.send("Performance.enable", { timeDomain: "threadTicks" });
    const busy = async () =>
      (await session.send("Performance.getMetrics")).metrics.find(({ name }) => name === "TaskDuration")
        .value;
    const before = await busy();
    await sleep(seconds * 1000);
    const share = ((await busy()) - before) / seconds;
    const { rate, longest } = await page.evaluate(whilePanning, seconds * 1000);
    return {
      tracks: rounded(tracks),
      "main thread busy, ms a second": rounded(share * 1000),
      "frames/s while panning": rounded(rate, 1),
      "longest task, ms": longest === 0 ? "under 50" : rounded(longest),
    };
  } finally {
    await browser.close();
    await program.stop();
    feed.close();
  }
}
