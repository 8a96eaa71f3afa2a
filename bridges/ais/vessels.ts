import type { Context, Fields, GeoEvent, StateTable } from "../../core/sdk/index.js";

const particulars = ["name", "call_sign", "imo", "ship_type", "ship_type_text", "length", "width"];
const voyage = ["draught", "destination"];

/** The types that describe a vessel, and those that only place it. */
const describing = new Set([5, 19, 24]);
const placing = new Set([1, 2, 3, 9, 18, 27]);

/** Remembers what vessels say about themselves every few minutes, for the positions that they send between. */
export class Vessels {
  private readonly known: StateTable<Fields>;

  constructor(context: Context, expireAfter: number) {
    this.known = context.state("vessels", { expireAfter, maxEntries: 500_000 });
  }

  /** Learns from a freshly decoded message, and adds to it what is known. */
  exchange({ track, fields }: GeoEvent): void {
    const type = Number(fields.message_type);
    // Transponders that were never set up all share the zeros.
    if (track === null || track === "000000000") return;
    if (placing.has(type)) return void Object.assign(fields, this.known.get(track));
    if (!describing.has(type)) return;
    const known = { ...this.known.get(track) };
    // A voyage that is no longer stated is over.
    if (type === 5) for (const name of voyage) delete known[name];
    for (const name of [...particulars, ...voyage])
      if (fields[name] !== undefined) known[name] = fields[name];
    this.known.set(track, { ...known });
    Object.assign(fields, known);
  }
}
