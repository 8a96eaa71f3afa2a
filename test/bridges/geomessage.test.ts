import { describe, expect, it } from "vitest";
import { decode, openEncoder } from "../support/adapters.js";
import { expectSameHoweverCut, expectSurvivesDamage } from "../support/decoding.js";
import { anEvent, noon } from "../support/events.js";
import { everyShape } from "../support/every-shape.js";

const message = (id, { type = "spotrep", action = "UPDATE", points = "70.4,34.4,253", more = "" } = {}) =>
  `<geomessage v="1.0"><_type>${type}</_type><_action>${action}</_action><_id>${id}</_id><_control_points>${points}</_control_points>${more}</geomessage>`;
const document = (...messages) => `<geomessages>${messages.join("")}</geomessages>`;
const sample = document(
  message("{a}", {
    more: "<uniquedesignation>12</uniquedesignation><speed>9</speed><datetimevalid>2026-01-05 12:00:00</datetimevalid>",
  }),
);

describe("reading GeoMessage", () => {
  it("gives a message its id, its time in UTC and its fields", async () => {
    expect((await decode("geomessage", sample)).events).toMatchObject([
      {
        kind: "geomessage",
        track: "{a}",
        time: noon,
        geometry: { type: "Point", coordinates: [70.4, 34.4, 253] },
        fields: { message_type: "spotrep", uniquedesignation: "12", speed: 9 },
      },
    ]);
    expect((await decode("geomessage", sample, { timezone: "Europe/Berlin" })).events[0].time).toBe(
      noon - 3_600_000,
    );
  });

  it("takes the other tag names in any case, and brings a wkid to degrees", async () => {
    // A degree of the equator is 111,319.49 m in Web Mercator.
    const text = document(message("a", { points: "111319.49,0", more: "<_wkid>102100</_wkid>" })).replaceAll(
      "geomessage",
      "Message",
    );
    expect((await decode("geomessage", text)).events[0].geometry.coordinates[0]).toBeCloseTo(1, 6);
  });

  it("removes one message or all of a type, and sets a bad position aside", async () => {
    const { events, skipped } = await decode(
      "geomessage",
      document(
        message("a"),
        message("b"),
        message("c", { type: "eod" }),
        message("x", { points: "1,99" }),
        message("a", { action: "remove" }),
        message("c", { action: "select" }),
        message("", { action: "removeall" }),
      ),
    );
    expect(events.map(({ track, removed }) => (removed ? `-${track}` : track))).toEqual([
      "a",
      "b",
      "c",
      "-a",
      "-b",
    ]);
    expect(skipped).toMatchObject([{ cause: "bad_geometry" }]);
  });

  it("gives the same however it is cut", () => expectSameHoweverCut("geomessage", sample + sample));
  it("survives damage", () => expectSurvivesDamage("geomessage", sample));
});

describe("writing GeoMessage", () => {
  it("writes one flat document for a datagram, with a stable id and escaped text", async () => {
    const event = anEvent({ fields: { label: "A&B", _action: "removeall", stops: [1] } });
    expect((await openEncoder("geomessage", { sic: "SFGPEV---------" })).message(event)).toBe(
      '<geomessages><geomessage v="1.2"><_type>position_report</_type><_action>update</_action><_id>7</_id><_wkid>4326</_wkid><_control_points>-72.68,41.76</_control_points><sic>SFGPEV---------</sic><uniquedesignation>A&amp;B</uniquedesignation><datetimevalid>2026-01-05 12:00:00</datetimevalid><label>A&amp;B</label><stops>[1]</stops></geomessage></geomessages>',
    );
  });

  it("keeps lines, areas and removals", async () => {
    const shapes = everyShape.slice(0, 3).map(({ geometry }) => ({ geometry }));
    const events = [...shapes, { removed: true }];
    const written = (await openEncoder("geomessage")).document(events.map((event) => anEvent(event)));
    expect((await decode("geomessage", written)).events).toMatchObject(events);
  });
});
