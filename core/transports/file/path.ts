import type { Address } from "../../sdk/index.js";

/** A `file://` URL is percent-encoded, and a plain path is not. */
export function pathOf({ text, path }: Address): string {
  return /^file:\/\//i.test(text)
    ? path.replace(/(%[\da-f]{2})+/gi, (encoded) =>
        Buffer.from(encoded.replaceAll("%", ""), "hex").toString(),
      )
    : path;
}
