import { gzipSync } from "node:zlib";

export const isPacked = (path: string): boolean => /\.gz$/i.test(path);

/** Packed pieces that follow one another are one gzip file, so a .gz file can be added to like any other. */
export const packedFor = (path: string, bytes: Buffer): Buffer =>
  isPacked(path) && bytes.length > 0 ? gzipSync(bytes) : bytes;
