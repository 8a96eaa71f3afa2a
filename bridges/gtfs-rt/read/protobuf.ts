import protobuf from "protobufjs/minimal.js";
import { spec } from "../spec.js";
import { lacksPart, partialOf, withPartialParts } from "./partial.js";
import { fingerprint, type Snapshot, viewOf } from "./snapshot.js";

const tags = { header: 0x0a, entity: 0x12, entityId: 0x0a };

/** V8 copies a slice of text up to this long. A longer one would keep the whole feed's text alive. */
const longestCopiedSlice = 12;
const windowSize = 16_384;

/** Spares the two costs that dominate a feed of small messages: a native call per string, and a `Long` per time. */
class FeedBytes extends protobuf.BufferReader {
  readonly numbers: DataView;
  private window = "";
  private windowStart = 0;

  constructor(private readonly bytes_: Buffer) {
    super(bytes_);
    this.numbers = viewOf(bytes_);
  }

  override string(): string {
    const { buf, pos } = this;
    const length = buf[pos] ?? Infinity;
    const end = pos + 1 + length;
    if (length > longestCopiedSlice || end > this.len) return super.string();
    for (let at = pos + 1; at < end; at++) if ((buf[at] ?? 0) > 127) return super.string();
    if (pos < this.windowStart || end > this.windowStart + this.window.length) {
      this.windowStart = pos;
      this.window = this.bytes_.toString("latin1", pos, pos + windowSize);
    }
    this.pos = end;
    return this.window.slice(pos + 1 - this.windowStart, end - this.windowStart);
  }

  override float(): number {
    if (this.pos + 4 > this.len) return super.float();
    return this.numbers.getFloat32((this.pos += 4) - 4, true);
  }

  // The bindings type every 64-bit field as `number | Long`, so a number may stand in.
  override uint64(): protobuf.Long {
    return (this.smallVarint() ?? super.uint64()) as protobuf.Long;
  }

  override int64(): protobuf.Long {
    return (this.smallVarint() ?? super.int64()) as protobuf.Long;
  }

  /** Reads a varint of up to 49 bits, and leaves a longer one unread. */
  private smallVarint(): number | undefined {
    const { buf } = this;
    const last = Math.min(this.pos + 7, this.len);
    let value = 0;
    for (let at = this.pos, weight = 1; at < last; at++, weight *= 128) {
      const byte = buf[at] ?? 0;
      value += (byte & 127) * weight;
      if (byte > 127) continue;
      this.pos = at + 1;
      return value;
    }
    return undefined;
  }
}

interface MessageType<T> {
  new (...values: never[]): T;
  decode(reader: protobuf.Reader, length: number): T;
}

/** Decodes the message at a span. Its own required id or version may be missing: nothing here needs them. */
function decodeSpan<T>(type: MessageType<T>, reader: FeedBytes, start: number, end: number): T {
  reader.pos = start;
  reader.len = end;
  try {
    return type.decode(reader, end - start);
  } catch (error) {
    const partial = partialOf(type, error);
    if (partial !== undefined) return partial;
    if (lacksPart(error)) return withPartialParts(() => decodeSpan(type, reader, start, end));
    throw error instanceof RangeError ? new Error("a length inside it runs past its end") : error;
  }
}

/** Where the last header and each entity lie: the start of its tag, the start of its body, and its end. */
function outline(reader: FeedBytes) {
  const entities: number[] = [];
  let header: [number, number, number] | undefined;
  while (reader.pos < reader.len) {
    const start = reader.pos;
    const tag = reader.uint32();
    if (tag === tags.entity || tag === tags.header) {
      const length = reader.uint32();
      const body = reader.pos;
      reader.skip(length);
      if (tag === tags.header) header = [start, body, reader.pos];
      else entities.push(start, body, reader.pos);
    } else if (tag >>> 3 <= 2) throw new Error("a header or an entity has the wrong type");
    else reader.skipType(tag & 7);
  }
  return { header, entities };
}

/** Gives nothing for a message that lacks a header. Throws when the outer structure is damaged. */
export function protobufSnapshot(bytes: Buffer): Snapshot | undefined {
  const reader = new FeedBytes(bytes);
  const { header, entities } = outline(reader);
  if (header === undefined) return undefined;
  return {
    header: decodeSpan(spec.FeedHeader, reader, header[1], header[2]),
    size: entities.length / 3,
    visit(index, visitor) {
      const body = entities[index * 3 + 1] ?? 0;
      const end = entities[index * 3 + 2] ?? 0;
      try {
        const entity = decodeSpan(spec.FeedEntity, reader, body, end);
        // Some producers number their entities afresh in each feed, so the id is no part of the fingerprint.
        const idLength = bytes[body] === tags.entityId ? (bytes[body + 1] ?? 128) : 128;
        visitor.entity(entity, fingerprint(reader.numbers, idLength < 128 ? body + 2 + idLength : body, end));
      } catch (error) {
        const alone = [bytes.subarray(header[0], header[2]), bytes.subarray(entities[index * 3], end)];
        visitor.invalid(index, error, Buffer.concat(alone));
      }
      return end - body;
    },
  };
}
