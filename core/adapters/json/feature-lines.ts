import { type GeoEvent, isoTime } from "../../sdk/index.js";
import { JsonBytes } from "../../text/json-bytes.js";

/** Writes a batch of whole events as GeoJSON features, one a line, with the same bytes as `featureWriter`. */
export function featureLines(): (events: readonly GeoEvent[]) => Buffer {
  const opening = Buffer.from('{"type":"Feature","geometry":');
  const pointOpening = Buffer.from('{"type":"Feature","geometry":{"type":"Point","coordinates":[');
  const timeKey = Buffer.from(',"time":');
  const removedMember = Buffer.from(',"removed":true');
  let last = { kind: "", start: Buffer.from(',"properties":{"kind":"","track":') };
  let lineSize = 256;
  return (events) => {
    const out = new JsonBytes(events.length * lineSize);
    for (const { kind, track, time, geometry, fields, removed } of events) {
      if (geometry?.type === "Point" && geometry.coordinates.length === 2) {
        out.raw(pointOpening);
        out.number(geometry.coordinates[0]);
        out.byte(0x2c);
        out.number(geometry.coordinates[1]);
        out.byte(0x5d);
        out.byte(0x7d);
      } else {
        out.raw(opening);
        out.value(geometry);
      }
      if (kind !== last.kind)
        last = { kind, start: Buffer.from(`,"properties":{"kind":${JSON.stringify(kind)},"track":`) };
      out.raw(last.start);
      out.value(track);
      out.raw(timeKey);
      out.value(time === null ? null : isoTime(time));
      out.members(fields);
      if (removed) out.raw(removedMember);
      out.byte(0x7d);
      out.byte(0x7d);
      out.byte(0x0a);
    }
    const lines = out.take();
    lineSize = Math.min(4096, Math.ceil((lines.length / Math.max(events.length, 1)) * 1.1));
    return lines;
  };
}
