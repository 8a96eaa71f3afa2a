import type { Fields, Value } from "../sdk/index.js";

const [quote, comma, minus, dot, zero, backslash] = [0x22, 0x2c, 0x2d, 0x2e, 0x30, 0x5c];

/**
 * Writes JSON straight into a buffer, byte for byte as `JSON.stringify` would. For small records that is
 * several times faster than making text and then encoding it.
 */
export class JsonBytes {
  private bytes: Buffer;
  private at = 0;

  constructor(expectedSize: number) {
    this.bytes = Buffer.allocUnsafe(expectedSize);
  }

  take(): Buffer {
    return this.bytes.subarray(0, this.at);
  }

  /** Bytes that are JSON already. */
  raw(part: Uint8Array): void {
    this.room(part.length).set(part, this.at);
    this.at += part.length;
  }

  byte(code: number): void {
    this.room(1)[this.at++] = code;
  }

  value(value: Value | undefined): void {
    if (typeof value === "number") this.number(value);
    else if (typeof value === "string") this.string(value);
    else if (typeof value === "boolean") this.ascii(value ? "true" : "false");
    else if (value === null || value === undefined) this.ascii("null");
    else this.text(JSON.stringify(value));
  }

  /** Each member of a group, with a comma before it. */
  members(fields: Fields): void {
    for (const name in fields) {
      const value = fields[name];
      if (value === undefined) continue;
      this.byte(comma);
      this.string(name);
      this.byte(0x3a);
      this.value(value);
    }
  }

  string(text: string): void {
    const { length } = text;
    const bytes = this.room(length + 2);
    let at = this.at;
    bytes[at++] = quote;
    for (let index = 0; index < length; index++) {
      const code = text.charCodeAt(index);
      if (code < 0x20 || code > 0x7e || code === quote || code === backslash)
        return this.text(JSON.stringify(text));
      bytes[at++] = code;
    }
    bytes[at++] = quote;
    this.at = at;
  }

  number(value: number): void {
    const size = Math.abs(value);
    const billionths = Math.round(size * 1e9);
    // A decimal of up to 15 digits that reads back as the number is its shortest form.
    if (!(size < 1e6 && billionths / 1e9 === size && (billionths >= 1000 || size === 0)))
      return this.ascii(Number.isFinite(value) ? String(value) : "null");
    const bytes = this.room(18);
    if (value < 0) bytes[this.at++] = minus;
    const whole = size | 0;
    let width = 1;
    for (let limit = 10; limit <= whole; limit *= 10) width++;
    this.digits(whole, width);
    const fraction = (billionths - whole * 1e9) | 0;
    if (fraction === 0) return;
    bytes[this.at++] = dot;
    this.digits(fraction, 9);
    while (bytes[this.at - 1] === zero) this.at--;
  }

  private digits(value: number, width: number): void {
    const { bytes, at } = this;
    for (let index = at + width - 1; index >= at; index--) {
      const tens = (value / 10) | 0;
      bytes[index] = zero + value - tens * 10;
      value = tens;
    }
    this.at = at + width;
  }

  private ascii(text: string): void {
    const bytes = this.room(text.length);
    for (let index = 0; index < text.length; index++) bytes[this.at++] = text.charCodeAt(index);
  }

  private text(text: string): void {
    this.at += this.room(text.length * 3).write(text, this.at);
  }

  private room(needed: number): Buffer {
    if (this.at + needed > this.bytes.length) {
      const larger = Buffer.allocUnsafe((this.at + needed) * 2);
      this.bytes.copy(larger, 0, 0, this.at);
      this.bytes = larger;
    }
    return this.bytes;
  }
}
