import { describe, expect, it } from "vitest";
import { decode } from "../../support/adapters.js";
import { anEvent, noon } from "../../support/events.js";
import { startPipeline } from "../../support/pipeline.js";
import { scratch } from "../../support/scratch.js";

const hex = (digits) => Buffer.from(digits.replaceAll(" ", ""), "hex");
const fieldsOf = async (digits, options) =>
  (await decode("binary", hex(digits), options)).events.map(({ fields }) => fields);

describe("binary", () => {
  it.each(["BE", "LE"])("reads a position report in %s order", async (order) => {
    const frame = Buffer.alloc(14);
    frame[`writeUInt16${order}`](7, 0);
    frame[`writeUInt32${order}`](noon / 1000, 2);
    frame[`writeInt32${order}`](417_600_000, 6);
    frame[`writeFloat${order}`](-72.68, 10);
    const layout = {
      id: { width: 16 },
      time: { width: 32 },
      lat: { width: 32, signed: true, scale: 1e-7 },
      lon: { width: 32, type: "float" },
    };
    const found = await decode("binary", Buffer.concat([frame, frame, frame.subarray(9)]), {
      layout,
      byte_order: order === "BE" ? "big" : "little",
    });
    const event = anEvent({ kind: "record", fields: { id: 7 } });
    expect(found).toMatchObject({ events: [event, event], skipped: [{ cause: "cut_short" }] });
  });

  it("counts bits from the highest when big-endian, and from the lowest when little-endian", async () => {
    const layout = [
      { name: "a", width: 3 },
      { name: "b", width: 10, signed: true },
      { name: "c", bit_offset: 15, width: 1, type: "boolean" },
    ];
    // 0xbf 0xf1 is 101 1111111110 00 1, and as the little-endian word 0xf1bf it is 1 11 1000110111 111.
    expect(await fieldsOf("bff1", { layout })).toEqual([{ a: 5, b: -2, c: true }]);
    expect(await fieldsOf("bff1", { layout, byte_order: "little" })).toEqual([{ a: 7, b: -457, c: true }]);
  });

  it("reads text, hex, 64 bits, an offset and a missing value", async () => {
    const layout = {
      name: { width: 32, type: "text" },
      mac: { width: 16, type: "hex" },
      serial: { width: 64 },
      celsius: { width: 8, scale: 0.5, add: -40 },
      depth: { width: 16, signed: true, missing: 0x8000 },
    };
    expect(await fieldsOf("41420000 0aff ffffffffffffffff 65 8000", { layout })).toEqual([
      { name: "AB", mac: "0aff", serial: "18446744073709551615", celsius: 10.5, depth: null },
    ]);
  });

  it("tells kinds of frame apart, and finds its way back after noise", async () => {
    const layouts = {
      speed: { sync: { width: 16, equals: 0xaa01 }, value: { width: 8 } },
      fuel: { sync: { width: 16, equals: 0xaa02 }, value: { width: 16 } },
    };
    const found = await decode("binary", hex("aa0105 ffaa09 aa020100"), { layouts });
    expect(found.events.map(({ kind, fields }) => [kind, fields.value])).toEqual([
      ["speed", 5],
      ["fuel", 256],
    ]);
    expect(found.skipped).toHaveLength(1);
  });

  it("reads one record from each message that `framing` cuts out, however long", async () => {
    const folder = scratch({ "frames.bin": hex("03 01ffff 01 02") });
    const input = {
      read: "binary",
      from: "frames.bin",
      framing: { length_prefix: "uint8" },
      layout: { n: { width: 8 } },
    };
    const run = await startPipeline({ inputs: { input } }, { folder });
    await run.ended;
    expect(run.received.map(({ fields }) => fields.n)).toEqual([1, 2]);
  });

  it("refuses a layout that cannot work", async () => {
    await expect(decode("binary", "", {})).rejects.toThrow('"layout"');
    await expect(decode("binary", "", { layout: { a: { width: 12, type: "float" } } })).rejects.toThrow(
      "32 or 64",
    );
  });
});
