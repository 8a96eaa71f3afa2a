export const checksumOf = (text: string) =>
  Buffer.from(text, "latin1")
    .reduce((sum, byte) => sum ^ byte, 0)
    .toString(16)
    .toUpperCase()
    .padStart(2, "0");

/** Sentences with their checksums and line ends. Each is given with its "$" or "!", after any prefix. */
export const sentences = (...texts: string[]) =>
  texts.map((text) => `${text}*${checksumOf(text.replace(/^.*[$!]/, ""))}\r\n`).join("");

export const tagBlock = (tags: string) => `\\${tags}*${checksumOf(tags)}\\`;

/** An AIS payload and its fill bits, from pairs of a width and a number or a text. */
export function armoured(...values: [number, number | string][]): [payload: string, fill: number] {
  const binary = (value: number, width: number) =>
    BigInt.asUintN(width, BigInt(value)).toString(2).padStart(width, "0");
  const bits = values
    .map(([width, value]) =>
      typeof value === "number"
        ? binary(value, width)
        : Array.from(value.padEnd(width / 6, "@"), (letter) => binary(letter.charCodeAt(0), 6)).join(""),
    )
    .join("");
  const codes = bits.match(/.{1,6}/g).map((six) => Number.parseInt(six.padEnd(6, "0"), 2));
  return [
    String.fromCharCode(...codes.map((code) => code + (code < 40 ? 48 : 56))),
    codes.length * 6 - bits.length,
  ];
}
