import type { Metrics } from "../../../core/sdk/index.js";

/** The bindings answer for an absent field with its default, so only an own property was on the wire. */
export function given<T extends object>(message: T, key: keyof T): boolean {
  return Object.hasOwn(message, key);
}

const powersOfTen = Array.from({ length: 16 }, (_, exponent) => 10 ** exponent);

/** The shortest decimal that is the same 32-bit float: 41.76, not 41.7599983215. Other numbers are left alone. */
export function withoutNoise(value: number): number {
  if (Number.isInteger(value) || Math.fround(value) !== value) return value;
  const size = Math.abs(value);
  // Any decimal of six digits survives the trip through a float, so a shorter one is found at that length too.
  let decimals = size < 10 ? 5 : size < 100 ? 4 : size < 1000 ? 3 : 0;
  for (; decimals < powersOfTen.length; decimals++) {
    const scale = powersOfTen[decimals] ?? 1;
    const rounded = Math.round(value * scale) / scale;
    if (Math.fround(rounded) === value) return rounded;
  }
  return value;
}

export type Timestamp = number | { toNumber(): number } | null | undefined;

const latestSeconds = Date.UTC(3001, 0) / 1000;
const plausible = { from: Date.UTC(2000, 0), to: Date.UTC(2200, 0) };

/** A time as epoch milliseconds. Producers mix units within one feed, so each value is judged by its size. */
export function epochTime(timestamp: Timestamp, metrics: Metrics): number | null {
  const value = typeof timestamp === "number" ? timestamp : (timestamp?.toNumber() ?? 0);
  if (value === 0) return null;
  if (value > 0 && value < latestSeconds) return value * 1000;
  for (const perMillisecond of [1, 1e3, 1e6]) {
    const time = Math.round(value / perMillisecond);
    if (time < plausible.from || time >= plausible.to) continue;
    metrics.count("times_rescaled");
    return time;
  }
  metrics.count("times_impossible");
  return null;
}
