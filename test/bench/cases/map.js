import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { launchBrowser } from "../../servers/support/browser.js";
import { rounded } from "../compare.js";
import { startUpriver } from "../process.js";
import { listening } from "../sockets.js";

export const title = "The console's map in headless Chromium, with 10,000 tracks that all move every second";

const [tracks, seconds] = [10_000, 10];

function positions(step) {
  const row = (n) =>
    `v${n},${-73 + (n % 100) / 100 + step / 2000},${41 + Math.floor(n / 100) / 100},${n % 360}\n`;
  return Array.from({ length: tracks }, (_, n) => row(n)).join("");
}

export async function run() {
  const feed = await listening(
    createServer((socket) => {
      let step = 0;
      const timer = setInterval(() => socket.write(positions(step++)), 1000);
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
    return [
      {
        tracks: rounded(tracks),
        "main thread busy, ms a second": rounded((((await busy()) - before) * 1000) / seconds),
      },
    ];
  } finally {
    await browser.close();
    await program.stop();
    feed.close();
  }
}
