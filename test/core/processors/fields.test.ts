import { describe, expect, it } from "vitest";
import { testProcessor } from "../../../bridges/testing.js";
import { defineKind, point, removal } from "../../../core/index.js";
import { anEvent, noon } from "../../support/events.js";
import { at, fieldsAfter, processed } from "../../support/steps.js";

const definitions = [
  defineKind("vehicle", { label: "string", speed: "number", stops: { stop_id: "string" } }),
];

async function declared(name, options) {
  const [{ kind, fields, open }] = (await testProcessor(name, options, { definitions })).definitions;
  return `${kind}: ${fields.map((field) => `${field.name} ${field.type}`).join(", ")}${open ? ", ..." : ""}`;
}

describe("field-calculator", () => {
  it("works in order, and leaves the event that it was given alone", async () => {
    const event = anEvent({ fields: { speed: 10 } });
    const [result] = await processed(
      "field-calculator",
      { set: { kmh: "speed * 3.6", fast: "kmh > 30", n: 1 } },
      [event],
    );
    expect(result.fields).toEqual({ speed: 10, kmh: 36, fast: true, n: 1 });
    expect(event.fields).toEqual({ speed: 10 });
  });

  it("gives null for a missing field, and counts a failed evaluation or conversion", async () => {
    const step = await testProcessor("field-calculator", {
      set: { a: "absent * 2", b: "label * 2", c: "label", d: "-7.9" },
      types: { c: "number", d: "integer" },
    });
    const [{ fields }] = await step.push([anEvent({ fields: { label: "x" } })]);
    expect(fields).toEqual({ label: "x", a: null, b: null, c: null, d: -7 });
    expect([step.count("failed_evaluations"), step.count("failed_conversions")]).toEqual([1, 1]);
  });

  it("sets the event's own track, time and position", async () => {
    const given = anEvent({
      geometry: null,
      fields: { id: 12, x: "-71.5", y: 42, seen: "05/01/2026 07:00" },
    });
    const options = {
      set: { track: "id", lon: "x", lat: "y", time: "seen" },
      time_format: "dd/MM/yyyy HH:mm",
      timezone: "America/New_York",
    };
    expect(await processed("field-calculator", options, [{ ...given, time: null }])).toEqual([
      { ...given, track: "12", time: noon, geometry: point(-71.5, 42) },
    ]);
  });

  it.each([{ lon: "1" }, { lon: "1", lat: "91" }, { geometry: "'POINT (1'" }, { geometry: "'POINT EMPTY'" }])(
    "gives no geometry for %j",
    async (set) => {
      expect(await processed("field-calculator", { set }, [anEvent({ geometry: null })])).toMatchObject([
        { geometry: null },
      ]);
    },
  );

  it("gives each track's previous value, even of the field that it sets", async () => {
    const events = [1, 4, 9].map((n) => anEvent({ fields: { n } }));
    const results = await processed("field-calculator", { set: { n: "n - previous(n)" } }, events);
    expect(results.map(({ fields }) => fields.n)).toEqual([null, 3, 5]);
  });

  it("refuses words that are no expression", async () => {
    await expect(testProcessor("field-calculator", { set: { status: "on time" } })).rejects.toThrow(
      "cannot read the expression",
    );
  });

  it("removes a renamed track under its new name", async () => {
    const events = [anEvent({ fields: { label: "A1" } }), removal("vehicle", "7", noon)];
    const [, gone] = await processed("field-calculator", { set: { track: "label" } }, events);
    expect(gone).toEqual(removal("vehicle", "A1", noon));
  });

  it("declares its results' types, and reports a misspelt field but not one just set", async () => {
    const set = { mph: "floor(speed * 2)", fast: "mph > 3", text: "label + mph", seen: "time" };
    expect(await declared("field-calculator", { set })).toBe(
      "vehicle: label string, speed number, stops list, mph number, fast boolean, text string, seen time",
    );
    await expect(declared("field-calculator", { set: { mph: "sped * 2" } })).rejects.toThrow(
      'Did you mean "speed"?',
    );
  });
});

describe("field-mapper", () => {
  it("takes each field from a name, a path, an expression or nothing, and drops the rest", async () => {
    const fields = {
      id: "Vehicle ID",
      x: "x-axis",
      stop: "stops.0.stop_id",
      twice: "n * 2",
      n: "absent",
      note: null,
    };
    const given = { "Vehicle ID": "12", "x-axis": 3, stops: [{ stop_id: "S1" }], n: 4, other: 1 };
    const [mapped] = await fieldsAfter("field-mapper", { fields, types: { id: "integer" } }, given);
    expect(JSON.stringify(mapped)).toBe('{"id":12,"x":3,"stop":"S1","twice":8,"n":null,"note":null}');
  });

  it("renames in place, swaps, and converts what it keeps", async () => {
    const options = { rename: { a: "b", b: "a" }, types: { c: "boolean" } };
    const [mapped] = await fieldsAfter("field-mapper", options, { a: 1, b: 2, c: "yes" });
    expect(JSON.stringify(mapped)).toBe('{"b":1,"a":2,"c":true}');
  });

  it("flattens groups and lists, but no geometry", async () => {
    expect(
      await fieldsAfter("field-mapper", { flatten: true }, { a: { b: [1, { c: 2 }] }, at: point(1, 2) }),
    ).toEqual([{ a_b_0: 1, a_b_1_c: 2, at: point(1, 2) }]);
  });

  it("gives removals the new kind too", async () => {
    const events = await processed("field-mapper", { kind: "bus" }, [
      anEvent({ geometry: null }),
      removal("vehicle", "7", noon),
    ]);
    expect(events).toEqual([anEvent({ kind: "bus", geometry: null }), removal("bus", "7", noon)]);
  });

  it("declares the new kind", async () => {
    expect(
      await declared("field-mapper", { kind: "bus", fields: { name: "label", stop: "stops.0.stop_id" } }),
    ).toBe("bus: name string, stop string");
    expect(await declared("field-mapper", { rename: { label: "name" } })).toBe(
      "vehicle: name string, speed number, stops list",
    );
  });
});

describe("field-reducer", () => {
  const given = { label: "A", debug_a: 1, debug_b: 2, aba: 3 };

  it.each([
    [{ remove: ["debug_*", "absent"] }, ["label", "aba"]],
    [{ remove: "label, aba" }, ["debug_a", "debug_b"]],
    [{ keep: ["label", "*_b"] }, ["label", "debug_b"]],
    [{ keep: ["ab*ba", "d*g*a"] }, ["debug_a"]],
  ])("with %j leaves %j", async (options, names) => {
    expect((await fieldsAfter("field-reducer", options, given)).flatMap(Object.keys)).toEqual(names);
  });

  it("removes the geometry on request, and fields from removals too", async () => {
    const events = await processed("field-reducer", { remove: ["geometry", "label"] }, [
      anEvent(),
      removal("vehicle", "7", noon, given),
    ]);
    expect(events.map(({ geometry, fields }) => [geometry, fields.label])).toEqual([
      [null, undefined],
      [null, undefined],
    ]);
  });

  it("declares what is left, and refuses a misspelt name, which would let the field through", async () => {
    expect(await declared("field-reducer", { remove: "stops" })).toBe("vehicle: label string, speed number");
    await expect(declared("field-reducer", { remove: "lable" })).rejects.toThrow('Did you mean "label"?');
  });
});

describe("field-splitter", () => {
  it("makes an event of each item of a list", async () => {
    const options = { field: "stops", index_field: "n" };
    expect(
      await fieldsAfter("field-splitter", options, {
        label: "A",
        stops: [{ stop_id: "1" }, { stop_id: "2" }],
      }),
    ).toEqual([
      { label: "A", stop_id: "1", n: 0 },
      { label: "A", stop_id: "2", n: 1 },
    ]);
    expect(await declared("field-splitter", options)).toBe(
      "vehicle: label string, speed number, stop_id string, n integer",
    );
  });

  it("cuts a text into events or into fields", async () => {
    expect(await fieldsAfter("field-splitter", { field: "tags" }, { tags: "a, b,," })).toEqual([
      { tags: "a" },
      { tags: "b" },
    ]);
    expect(
      await fieldsAfter(
        "field-splitter",
        { field: "id", separator: "-", into: ["a", "b", "c", "d"] },
        { id: "1--3" },
      ),
    ).toEqual([{ id: "1--3", a: "1", b: null, c: "3", d: null }]);
  });

  it.each([{}, { tags: null }, { tags: [] }, { tags: "" }])(
    "passes an event with %j once",
    async (fields) => {
      expect(await fieldsAfter("field-splitter", { field: "tags", index_field: "n" }, fields)).toMatchObject([
        { n: null },
      ]);
    },
  );

  it("splits a multi-part geometry, and passes a null or empty one", async () => {
    const empty = { type: "MultiPoint", coordinates: [] };
    const events = [
      {
        type: "MultiPoint",
        coordinates: [
          [1, 2],
          [3, 4],
        ],
      },
      null,
      empty,
    ].map((geometry) => anEvent({ geometry }));
    const split = await processed("field-splitter", { field: "geometry" }, events);
    expect(split.map(({ geometry }) => geometry)).toEqual([point(1, 2), point(3, 4), null, empty]);
  });
});

describe("unit-converter", () => {
  // The exact definitions of NIST SP 811, appendix B.
  it.each([
    [1, "mi", "km", 1.609344],
    [1, "miles", "feet", 5280],
    [1, "nautical miles", "hm", 18.52],
    [10, undefined, "km/h", 36],
    [10, "knots", "kph", 18.52],
    [1000, "ft/min", "m/s", 5.08],
    ["60 mph", "kn", "m/s", 26.8224],
    ["121.5", "MHz", "kHz", 121_500],
    [-40, undefined, "F", -40],
    [32, "F", "C", 0],
  ])("converts %j %s to %s", async (value, from, to, expected) => {
    expect(await fieldsAfter("unit-converter", { field: "v", from, to }, { v: value })).toEqual([
      { v: expected },
    ]);
  });

  it.each([undefined, null, "", "fast", "12 kHz", true, [1]])("gives null for %j", async (v) => {
    expect(await fieldsAfter("unit-converter", { field: "v", to: "mph", into: "mph" }, { v })).toMatchObject([
      { mph: null },
    ]);
  });

  it("rounds on request", async () => {
    expect(await fieldsAfter("unit-converter", { field: "v", to: "mph", decimals: 1 }, { v: 10 })).toEqual([
      { v: 22.4 },
    ]);
  });

  it("refuses units that do not fit", async () => {
    await expect(testProcessor("unit-converter", { field: "v", from: "m", to: "mph" })).rejects.toThrow(
      "length cannot be converted to speed",
    );
    await expect(testProcessor("unit-converter", { field: "v", to: "knotz" })).rejects.toThrow(
      'Did you mean "knot"?',
    );
  });
});

describe("logger", () => {
  it("logs one line for each event, and passes all on", async () => {
    const step = await testProcessor("logger", { message: "${track}: ${note}${absent}", where: "note" });
    const events = [anEvent({ fields: { note: "a\nb" } }), anEvent({ geometry: null })];
    expect(await step.push(events)).toEqual(events);
    expect(step.logs()).toEqual(["7: a b"]);
  });

  it("logs the whole event by default, and counts those that it passes over", async () => {
    const step = await testProcessor("logger", { every: "10s" }, { start: noon });
    await step.push([at(0), at(1), at(2), at(10)]);
    expect(step.logs()).toEqual([
      expect.stringContaining('"time":"2026-01-05T12:00:00.000Z"'),
      expect.stringMatching(/\(2 not logged\)$/),
    ]);
  });
});
