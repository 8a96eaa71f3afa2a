import type {
  ExpressionSpecification,
  LayerSpecification,
  StyleSpecification,
} from "./vendor/maplibre-gl.mjs";

export const sources = ["shapes", "areas", "trails", "points", "selected"] as const;

export const clickable = ["dots", "arrows", "area-fills", "area-lines"];

const shade = (name: string) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const isA = (type: string): ExpressionSpecification => ["in", type, ["geometry-type"]];
const byZoom = (far: number, near: number): ExpressionSpecification => [
  "interpolate",
  ["linear"],
  ["zoom"],
  8,
  far,
  13,
  near,
];
const own: ExpressionSpecification = ["get", "color"];

function worldLayers(): LayerSpecification[] {
  return [
    { id: "water", type: "background", paint: { "background-color": shade("water") } },
    {
      id: "land",
      type: "fill",
      source: "world",
      filter: isA("Polygon"),
      paint: { "fill-color": shade("land") },
    },
    {
      id: "borders",
      type: "line",
      source: "world",
      maxzoom: 9,
      paint: { "line-color": shade("border"), "line-width": 0.7 },
    },
    // Close up, so coarse a coast would put buses in the sea.
    {
      id: "ground",
      type: "background",
      paint: {
        "background-color": shade("land"),
        "background-opacity": ["interpolate", ["linear"], ["zoom"], 7, 0, 9.5, 1],
      },
    },
  ];
}

function ownLayers(): LayerSpecification[] {
  const round = { "line-cap": "round", "line-join": "round" } as const;
  return [
    {
      id: "fence-fills",
      type: "fill",
      source: "shapes",
      filter: isA("Polygon"),
      paint: { "fill-color": shade("fence"), "fill-opacity": 0.07 },
    },
    {
      id: "fence-lines",
      type: "line",
      source: "shapes",
      filter: isA("Polygon"),
      paint: { "line-color": shade("fence"), "line-width": 1.2, "line-dasharray": [3, 2] },
    },
    {
      id: "routes",
      type: "line",
      source: "shapes",
      filter: isA("Line"),
      layout: round,
      paint: { "line-color": own, "line-width": byZoom(1, 3), "line-opacity": 0.4 },
    },
    {
      id: "area-fills",
      type: "fill",
      source: "areas",
      filter: isA("Polygon"),
      paint: { "fill-color": shade("area"), "fill-opacity": 0.16 },
    },
    {
      id: "area-lines",
      type: "line",
      source: "areas",
      layout: round,
      paint: { "line-color": shade("area"), "line-width": 1.5 },
    },
    {
      id: "area-points",
      type: "circle",
      source: "areas",
      filter: isA("Point"),
      paint: { "circle-color": shade("area"), "circle-radius": 3 },
    },
    {
      id: "trails",
      type: "line",
      source: "trails",
      layout: round,
      paint: { "line-color": own, "line-width": byZoom(1.5, 5), "line-opacity": 0.6 },
    },
    {
      id: "ring",
      type: "circle",
      source: "selected",
      paint: {
        "circle-radius": 18,
        "circle-opacity": 0,
        "circle-stroke-color": shade("text"),
        "circle-stroke-width": 2,
      },
    },
    {
      id: "dots",
      type: "circle",
      source: "points",
      paint: {
        "circle-color": own,
        "circle-radius": byZoom(4, 11),
        "circle-stroke-color": shade("card"),
        "circle-stroke-width": byZoom(0.6, 2),
      },
    },
    {
      id: "arrows",
      type: "symbol",
      source: "points",
      minzoom: 9,
      filter: ["==", ["typeof", ["get", "bearing"]], "number"],
      layout: {
        "icon-image": "arrow",
        "icon-size": byZoom(0.35, 1),
        "icon-rotate": ["get", "bearing"],
        "icon-rotation-alignment": "map",
        "icon-allow-overlap": true,
        "icon-ignore-placement": true,
      },
    },
  ];
}

/** Our layers over the user's base map, or over the built-in one. */
export function styleOver(
  base: StyleSpecification | undefined,
  data: Record<string, GeoJSON.FeatureCollection>,
): StyleSpecification {
  const world = {
    type: "geojson",
    data: new URL("vendor/world.json", location.origin + location.pathname).href,
    maxzoom: 7,
    attribution: "Natural Earth",
  } as const;
  const under: StyleSpecification = base ?? { version: 8, sources: { world }, layers: worldLayers() };
  const added = sources.map(
    (name) =>
      [name, { type: "geojson", data: data[name] ?? { type: "FeatureCollection", features: [] } }] as const,
  );
  const ours = ownLayers();
  const kept = under.layers.filter(({ id }) => !ours.some((layer) => layer.id === id));
  return {
    ...under,
    sources: { ...under.sources, ...Object.fromEntries(added) },
    layers: [...kept, ...ours],
  };
}

/** A white arrowhead that points north, at twice the size at which it is shown. */
export function arrowImage(): ImageData {
  const pen = new OffscreenCanvas(32, 32).getContext("2d");
  if (pen === null) return new ImageData(1, 1);
  pen.fillStyle = "#fff";
  pen.fill(new Path2D("M16 2L26 27L16 21L6 27z"));
  return pen.getImageData(0, 0, 32, 32);
}
