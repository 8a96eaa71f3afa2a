import type { Position } from "../../core/sdk/index.js";

/** Reads the encoded polyline format: zigzag differences of 1e-5 degrees, five bits to a character. */
export function decodePolyline(text: string): Position[] {
  const differences: number[] = [];
  let [value, shift] = [0, 0];
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index) - 63;
    if (code < 0 || code > 63 || shift > 30) throw new Error("its encoded_polyline is not a polyline");
    value |= (code & 31) << shift;
    shift += 5;
    if (code >= 32) continue;
    differences.push(value & 1 ? ~(value >>> 1) : value >>> 1);
    [value, shift] = [0, 0];
  }
  if (shift > 0 || differences.length % 2 === 1) throw new Error("its encoded_polyline is cut short");
  let [lat, lon] = [0, 0];
  return Array.from({ length: differences.length / 2 }, (_, index) => {
    lat += differences[index * 2] ?? 0;
    lon += differences[index * 2 + 1] ?? 0;
    return [lon / 1e5, lat / 1e5];
  });
}

export function encodePolyline(positions: readonly Position[]): string {
  const last = [0, 0];
  let text = "";
  for (const [lon, lat] of positions) {
    for (const [axis, degrees] of [lat, lon].entries()) {
      const units = Math.round(degrees * 1e5);
      const difference = units - (last[axis] ?? 0);
      last[axis] = units;
      let value = difference < 0 ? ~(difference << 1) : difference << 1;
      for (; value >= 32; value >>>= 5) text += String.fromCharCode((value & 31) + 95);
      text += String.fromCharCode(value + 63);
    }
  }
  return text;
}
