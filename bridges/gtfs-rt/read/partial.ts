import protobuf from "protobufjs/minimal.js";
import { spec } from "../spec.js";

interface Decodable {
  new (...values: never[]): object;
  decode: (...given: never[]) => object;
}

/** The parts of an entity that have required fields, and without which the rest of it is still of use. */
const parts: readonly Decodable[] = [
  spec.Position,
  spec.TranslatedString.Translation,
  spec.TranslatedImage.LocalizedImage,
];

/** The message of this type that was decoded to its end, and then refused for lack of a required field. */
export function partialOf<T>(type: new (...values: never[]) => T, error: unknown): T | undefined {
  return error instanceof protobuf.util.ProtocolError && error.instance instanceof type
    ? error.instance
    : undefined;
}

export const lacksPart = (error: unknown) => parts.some((type) => partialOf(type, error));

/**
 * Decodes while those parts may be incomplete, as they are from encoders that leave out a zero or an empty text.
 * The bindings have no setting for this. They are put back before any other code can run.
 */
export function withPartialParts<T>(decode: () => T): T {
  const strict = parts.map((type) => [type, type.decode] as const);
  for (const [type, original] of strict) {
    type.decode = (...given) => {
      try {
        return original(...given);
      } catch (error) {
        const partial = partialOf(type, error);
        if (partial === undefined) throw error;
        return partial;
      }
    };
  }
  try {
    return decode();
  } finally {
    for (const [type, original] of strict) type.decode = original;
  }
}
