const threeDigits = Array.from({ length: 1000 }, (_, n) => String(n).padStart(3, "0"));
const lastDigits = threeDigits.map((digits) => digits.replace(/0+$/, ""));

/** Gives what `String` gives, several times faster for numbers of a few decimals, as coordinates are. */
export function numberText(value: number): string {
  const size = Math.abs(value);
  const units = Math.round(size * 1e9);
  // A decimal of up to 15 digits that reads back as the same number is its shortest form.
  if (!(size >= 1e-3 && size < 1e6) || units / 1e9 !== size) {
    // The same digits in half the time, since `String` keeps each result in a cache.
    return size < Infinity ? JSON.stringify(value) : String(value);
  }
  const whole = Math.floor(size);
  const fraction = (units - whole * 1e9) | 0;
  if (fraction === 0) return String(value);
  const first = (fraction / 1e6) | 0;
  const second = ((fraction / 1e3) | 0) % 1000;
  const third = fraction % 1000;
  const start = value < 0 ? `-${whole}.` : `${whole}.`;
  if (third !== 0) return `${start}${threeDigits[first]}${threeDigits[second]}${lastDigits[third]}`;
  return second === 0 ? `${start}${lastDigits[first]}` : `${start}${threeDigits[first]}${lastDigits[second]}`;
}
