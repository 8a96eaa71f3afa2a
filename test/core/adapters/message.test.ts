import { describe, expect, it } from "vitest";
import { openEncoder } from "../../support/adapters.js";
import { anEvent } from "../../support/events.js";

const event = anEvent({ fields: { note: '<b>"a"\n&', speed: 10 } });

describe("message", () => {
  it("fills fields and expressions", async () => {
    const encoder = await openEncoder("message", {
      template: "Bus ${track} at ${time}: ${speed * 3.6} km/h${absent}",
    });
    expect(encoder.records([event])).toBe("Bus 7 at 2026-01-05T12:00:00.000Z: 36 km/h\n");
  });

  it("keeps a value's line break in a message, but not where a line is a record", async () => {
    const encoder = await openEncoder("message", { template: "${note}" }, { medium: "message" });
    expect([encoder.message(event), encoder.records([event])]).toEqual(['<b>"a"\n&', '<b>"a" &\n']);
  });

  it("escapes values for the language that the template is in", async () => {
    const json = await openEncoder("message", { template: '{"text": "${note}"}' });
    expect([JSON.parse(json.message(event)), json.contentType()]).toEqual([
      { text: event.fields.note },
      "application/json",
    ]);
    const xml = await openEncoder("message", { template: "<note>${note}</note>" });
    expect(xml.message(event)).toBe("<note>&lt;b&gt;&quot;a&quot;\n&amp;</note>");
  });
});
