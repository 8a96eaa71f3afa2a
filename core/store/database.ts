import { crc32 } from "node:zlib";
import { open, type RootDatabase } from "lmdb";

/** The size is in the key, so that a log can be measured and trimmed without reading its values. */
export type EntryKey = [log: string, index: number, size: number];

export type Database = RootDatabase<Buffer, EntryKey | string>;

export function openDatabase(path: string, readOnly = false): Database {
  // With overlapping sync a commit returns before it is on disk. A map that never has to grow is never
  // mapped twice; it is only address space.
  return open({
    path,
    readOnly,
    noSubdir: true,
    encoding: "binary",
    overlappingSync: false,
    mapSize: 2 ** 36,
  });
}

const checksumSize = 4;

export function seal(text: string): Buffer {
  const value = Buffer.allocUnsafe(checksumSize + Buffer.byteLength(text));
  value.write(text, checksumSize);
  value.writeUInt32BE(crc32(value.subarray(checksumSize)));
  return value;
}

export function isIntact(value: Buffer): boolean {
  return value.length >= checksumSize && value.readUInt32BE() === crc32(value.subarray(checksumSize));
}

export function unseal(value: Buffer): string {
  return value.toString("utf8", checksumSize);
}
