import { createSocket } from "node:dgram";
import { fileURLToPath } from "node:url";
import { expect, it, onTestFinished } from "vitest";
import { clockText } from "../../../bridges/gtfs-schedule/schedule/calendar.js";
import { startCli } from "../../support/cli.js";
import { freePort } from "../../support/servers.js";
import { plain } from "../gtfs-rt/feeds.js";
import { line, place, town, trip } from "./town.js";

const recipe = fileURLToPath(new URL("../../../recipes/trackers-to-gtfs-rt.yaml", import.meta.url));

/** At 10 knots on the parallel of 42° north. */
function sentence(second: number, east: number) {
  const [, year, month, day, clock] = /^..(..)-(..)-(..)T(.{8})/.exec(new Date(second * 1000).toISOString());
  const minutes = ((-place(east)[0] - 87) * 60).toFixed(4);
  const body = `GPRMC,${clock.replaceAll(":", "")},A,4200.0000,N,087${minutes},W,10.0,90.0,${day}${month}${year},,,A`;
  return `bus-7,$${body}*${Buffer.from(body)
    .reduce((sum, byte) => sum ^ byte)
    .toString(16)
    .padStart(2, "0")}\r\n`;
}

it("takes NMEA on a UDP port to a feed of positions and a feed of predictions", async () => {
  const now = Math.floor(Date.now() / 1000);
  const start = now - 360;
  const at = (n) => clockText((start % 86_400) + n * 120);
  const calls = line.map((stop, n) => ({ stop, arrives: at(n), departs: at(n) }));
  const schedule = town([trip("t", 0, line, { calls })], { "agency.txt": "agency_timezone\nUTC\n" });
  const [udp, http] = [await freePort(), await freePort()];
  const cli = startCli(["run", recipe, "--data", "data"], {
    env: { GTFS: schedule, TRACKERS: `udp-server://127.0.0.1:${udp}`, FEED_ADDRESS: `127.0.0.1:${http}` },
  });
  const socket = createSocket("udp4");
  onTestFinished(() => void socket.close());
  // Nothing says when a UDP port is open, so the tracker repeats itself.
  const entities = async (path) => {
    socket.send(
      [0.5, 1, 1.5, 2, 2.5].map((east) => sentence(start + 60 + east * 120, east)).join(""),
      udp,
      "127.0.0.1",
    );
    return plain(Buffer.from(await (await fetch(`http://127.0.0.1:${http}/${path}`)).arrayBuffer())).entity;
  };
  await expect
    .poll(() => entities("vehicles.pb"), { interval: 400 })
    .toMatchObject([
      {
        vehicle: {
          vehicle: { id: "bus-7" },
          trip: { tripId: "t" },
          stopId: "s4",
          timestamp: now,
          position: { speed: expect.closeTo(5.14) },
        },
      },
    ]);
  await expect
    .poll(async () => (await entities("trips.pb"))?.[0].tripUpdate.stopTimeUpdate.at(-1), { interval: 400 })
    .toMatchObject({ stopId: "s9", arrival: { delay: 60, time: start + 1020 } });
  expect(await cli.stop()).toBe(0);
});
