import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { startUpriver, workFolder } from "./process.js";

/** The fences fill a square of this many degrees, however many there are, so the share of hits stays the same. */
const [west, south, size] = [-75, 38, 4];

/** Writes fences of 32 vertices, each a star within its cell of a grid, and gives the file's path. */
export function writeFences(count) {
  const columns = Math.ceil(Math.sqrt(count));
  const cell = size / columns;
  const features = Array.from({ length: count }, (_, n) => {
    const [x, y] = [west + ((n % columns) + 0.5) * cell, south + (Math.floor(n / columns) + 0.5) * cell];
    const ring = Array.from({ length: 32 }, (_, corner) => {
      const [angle, reach] = [((corner + 0.37) * Math.PI) / 16, cell * (corner % 2 ? 0.48 : 0.36)];
      return [x + reach * Math.cos(angle), y + reach * Math.sin(angle)].map((value) =>
        Number(value.toFixed(7)),
      );
    });
    return {
      type: "Feature",
      properties: { name: `f${n}` },
      geometry: { type: "Polygon", coordinates: [[...ring, ring[0]]] },
    };
  });
  const path = join(workFolder(), "fences.geojson");
  writeFileSync(path, JSON.stringify({ type: "FeatureCollection", features }));
  return path;
}

/** Rows of `id,time,lon,lat`, scattered evenly over the fences' square, or wherever `place` puts each. */
export function csvFixes(count, tracks, place = scattered) {
  const rows = Array.from({ length: count }, (_, n) => {
    const time = new Date(1_767_225_600_000 + Math.floor(n / tracks) * 1000).toISOString();
    return `v${n % tracks},${time},${place(n)
      .map((value) => value.toFixed(6))
      .join()}\r\n`;
  });
  return Buffer.from(`id,time,lon,lat\r\n${rows.join("")}`);
}

const scattered = (n) => [
  west + size * ((n * 0.754_877_666_2) % 1),
  south + size * ((n * 0.569_840_291) % 1),
];

/** The middle of one of `count` fences. */
export function middleOf(n, count) {
  const columns = Math.ceil(Math.sqrt(count));
  return [
    west + (((n % columns) + 0.5) * size) / columns,
    south + ((Math.floor(n / columns) + 0.5) * size) / columns,
  ];
}

/** A starter for upriver with one step between CSV in and CSV out. */
export const throughStep =
  (step, fields, ...flags) =>
  (from, to) => {
    const recipe = join(workFolder(), "recipe.yaml");
    const inputs = { fixes: { read: "csv", from: `tcp://127.0.0.1:${from}`, track: "id" } };
    const outputs = { out: { write: "csv", to: `tcp://127.0.0.1:${to}`, fields } };
    writeFileSync(recipe, JSON.stringify({ inputs, steps: [step], outputs }));
    return startUpriver(["run", recipe, ...flags]);
  };

export const digestOf = (lines) =>
  `${lines.length} lines, ${createHash("sha1")
    .update(lines.map((line) => line.trimEnd()).join("\n"))
    .digest("hex")}`;
