import bindings from "gtfs-realtime-bindings";
import { expect, it } from "vitest";
import { startCli } from "../../support/cli.js";
import { freePort, httpServer, lineServer } from "../../support/servers.js";

function feedAt(latitude) {
  const vehicle = { vehicle: { id: "7", label: "Bus 7" }, position: { latitude, longitude: -72.68 } };
  return bindings.transit_realtime.FeedMessage.encode({
    header: { gtfsRealtimeVersion: "2.0" },
    entity: [{ id: "1", vehicle }],
  }).finish();
}

it("keeps sending label,lon,lat while the listener starts late and restarts, and while the feed fails", async () => {
  let answer = (response) => response.end(feedAt(41.1));
  const [feed, port, lines] = [await httpServer((_, response) => answer(response)), await freePort(), []];
  const bridge = startCli([
    "gtfs-rt",
    "--from",
    feed.url,
    "--every",
    "50ms",
    "--to",
    `tcp://127.0.0.1:${port}`,
    "--write",
    "csv",
    "--fields",
    "label,lon,lat",
  ]);

  await expect.poll(bridge.log).toContain("the connection was refused");
  const listener = await lineServer(port, lines);
  await expect.poll(() => lines).toEqual(["Bus 7,-72.68,41.1"]);

  answer = (response) => response.writeHead(502).end();
  await expect.poll(bridge.log).toContain("answered 502 Bad Gateway");
  answer = (response) => response.end(feedAt(41.9).subarray(0, 20));
  await expect.poll(bridge.log).toContain("cut short");
  await listener.close();
  await expect.poll(bridge.log).toContain("the other side closed the connection");

  answer = (response) => response.end(feedAt(41.2));
  await lineServer(port, lines);
  await expect.poll(() => lines).toEqual(["Bus 7,-72.68,41.1", "Bus 7,-72.68,41.2"]);
  expect(await bridge.stop()).toBe(0);
});
