import { describe, expect, it } from "vitest";
import { openEncoder } from "../../support/adapters.js";
import { anEvent, noon } from "../../support/events.js";

const ring = [
  [0, 0],
  [1, 0],
  [1, 1],
  [0, 0],
];

// The shapes are those of the CZML guide's Packet, Position and Polygon.
describe("czml", () => {
  it("writes a file that starts with the document packet and plays back", async () => {
    const encoder = await openEncoder("czml");
    const events = [anEvent(), anEvent({ time: noon + 1000, fields: { stops: [1] } })];
    expect(JSON.parse(encoder.header(events) + encoder.records(events) + encoder.footer())).toMatchObject([
      {
        id: "document",
        version: "1.0",
        clock: { interval: "2026-01-05T12:00:00.000Z/2026-01-05T12:00:01.000Z" },
      },
      {
        id: "vehicle/7",
        name: "7",
        position: { cartographicDegrees: ["2026-01-05T12:00:00.000Z", -72.68, 41.76, 0] },
      },
      { id: "vehicle/7", properties: { stops: "[1]" } },
    ]);
  });

  it("makes each live message a document, and deletes every part of what is removed", async () => {
    const encoder = await openEncoder("czml", {}, { medium: "message" });
    const geometry = { type: "MultiPolygon", coordinates: [[ring], [ring, ring]] };
    const corners = [0, 0, 0, 1, 0, 0, 1, 1, 0];
    expect(JSON.parse(encoder.message(anEvent({ geometry })))).toMatchObject([
      { id: "document" },
      { id: "vehicle/7", polygon: { positions: { cartographicDegrees: corners } } },
      { id: "vehicle/7/1", parent: "vehicle/7", polygon: { holes: { cartographicDegrees: [corners] } } },
    ]);
    expect(JSON.parse(encoder.message(anEvent({ geometry: null, removed: true }))).slice(1)).toEqual([
      { id: "vehicle/7", delete: true },
      { id: "vehicle/7/1", delete: true },
    ]);
  });
});
