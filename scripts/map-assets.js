// Puts the map library and a base map beside the console's page, so that it loads nothing from the internet.
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { feature, mesh } from "topojson-client";

const modules = fileURLToPath(new URL("../node_modules", import.meta.url));

/** The atlas is drawn for a globe. On a flat map, a line must not jump from 180 to -180. */
function unwrapped(line) {
  let last = line[0][0];
  return line.map(([lon, lat]) => {
    last = lon + 360 * Math.round((last - lon) / 360);
    return [Number(last.toFixed(2)), Number(lat.toFixed(2))];
  });
}

function flatPolygon(rings) {
  const flat = rings.map(unwrapped);
  const circlesPole = (ring) => Math.abs(ring[0][0] - ring.at(-1)[0]) > 180;
  const coast = flat.filter(circlesPole).sort((a, b) => b.length - a.length)[0];
  return coast ? [[...coast, [coast.at(-1)[0], -90], [coast[0][0], -90], coast[0]]] : flat;
}

export function writeMapAssets(folder) {
  mkdirSync(folder, { recursive: true });
  for (const file of [
    "dist/maplibre-gl.mjs",
    "dist/maplibre-gl-worker.mjs",
    "dist/maplibre-gl.css",
    "LICENSE.txt",
  ]) {
    copyFileSync(join(modules, "maplibre-gl", file), join(folder, file.replace("dist/", "")));
  }
  const atlas = JSON.parse(readFileSync(join(modules, "world-atlas", "countries-50m.json"), "utf8"));
  const land = feature(atlas, atlas.objects.land).features[0].geometry.coordinates.map(flatPolygon);
  const borders = mesh(atlas, atlas.objects.countries, (a, b) => a !== b).coordinates.map(unwrapped);
  const features = [
    { type: "MultiPolygon", coordinates: land },
    { type: "MultiLineString", coordinates: borders },
  ].map((geometry) => ({ type: "Feature", properties: {}, geometry }));
  writeFileSync(join(folder, "world.json"), JSON.stringify({ type: "FeatureCollection", features }));
}
