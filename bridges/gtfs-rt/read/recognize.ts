import { isUtf8 } from "node:buffer";
import { excerpt, UnreadableError } from "../../../core/sdk/index.js";
import { jsonSnapshot } from "./json.js";
import { protobufSnapshot } from "./protobuf.js";
import type { Snapshot } from "./snapshot.js";

function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

const unmarked = (text: string) => text.replace(/^\uFEFF/, "").trimStart();

/** A feed in either of its forms. Protobuf goes first, as its first bytes may well look like a line end and a brace. */
export function recognize(bytes: Buffer): Snapshot {
  const snapshot = attempt(() => protobufSnapshot(bytes));
  if (snapshot) return snapshot;
  const start = unmarked(bytes.toString("utf8", 0, 4096));
  const json = /^[{[]/.test(start)
    ? attempt((): unknown => JSON.parse(unmarked(bytes.toString())))
    : undefined;
  const fromJson = attempt(() => jsonSnapshot(json));
  if (fromJson) return fromJson;
  throw new UnreadableError(whatItIs(bytes, start, json !== undefined));
}

function whatItIs(bytes: Buffer, start: string, isJson: boolean): string {
  const checkKey = "not GTFS-realtime. Check the address and the API key.";
  if (bytes.length === 0) return "is empty: a GTFS-realtime feed has at least a header.";
  if (start.startsWith("PK\x03\x04"))
    return 'is a zip file, not GTFS-realtime. If it is the schedule, give it as the option "static".';
  if (isJson) return `is JSON with no feed header (${excerpt(start)}), ${checkKey}`;
  // The last character of a cut may be half of one.
  if (/[^\P{Cc}\t\r\n]|\uFFFD./su.test(start)) return whatDamage(bytes);
  if (/<(!doctype html|html|head|body)\b/i.test(start)) {
    const title = /<(?:title|h1)[^>]*>([^<]+)/i.exec(start)?.[1];
    return `is an HTML page (${excerpt(title ?? start.replace(/<[^>]*>/g, " "))}), ${checkKey}`;
  }
  if (start.startsWith("<")) return `is XML (${excerpt(start)}), ${checkKey}`;
  if (/^(\{|\[\s*[{"])/.test(start)) return `is JSON that is damaged or cut short (${excerpt(start)}).`;
  if (/^(header|entity)\s*:?\s*\{/m.test(start))
    return "is GTFS-realtime in protobuf's text format, which is meant for debugging. Ask the server for the binary form.";
  if (/^"?[\w+/=\r\n-]{16,}"?\s*$/.test(start) && Buffer.from(start.slice(0, 9), "base64")[0] === 0x0a)
    return "is base64, not binary GTFS-realtime. Ask the server for protobuf, perhaps with another Accept header.";
  return `is text (${excerpt(start)}), ${checkKey}`;
}

function whatDamage(bytes: Buffer): string {
  if (bytes[0] === 0x0d && bytes[1] === 0x0a)
    return "is damaged GTFS-realtime: its line ends were changed, as happens when a binary file is saved or sent as text.";
  if (bytes.includes("\uFFFD") && isUtf8(bytes))
    return "is damaged GTFS-realtime: its bytes were passed through a text encoding.";
  try {
    protobufSnapshot(bytes);
    return "has no feed header, so it is not a GTFS-realtime feed.";
  } catch (error) {
    if (bytes[0] !== 0x0a)
      return `is not GTFS-realtime: it starts with the bytes ${bytes.toString("hex", 0, 8)}.`;
    return `is GTFS-realtime that is ${error instanceof RangeError ? "cut short or " : ""}damaged (${bytes.length} bytes), so none of it was used.`;
  }
}
