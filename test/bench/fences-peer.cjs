// What Node-RED's function node calls: turf's point-in-polygon test behind a flatbush index.
const { readFileSync } = require("node:fs");
const { booleanPointInPolygon } = require("@turf/boolean-point-in-polygon");
const Flatbush = require("flatbush").default;

const { features } = JSON.parse(readFileSync(process.env.FENCES, "utf8"));
const index = new Flatbush(features.length);
for (const { geometry } of features) {
  const [xs, ys] = [0, 1].map((axis) => geometry.coordinates[0].map((position) => position[axis]));
  index.add(Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys));
}
index.finish();

exports.fencesAt = (lon, lat) =>
  index
    .search(lon, lat, lon, lat)
    .filter((n) => booleanPointInPolygon([lon, lat], features[n]))
    .map((n) => features[n].properties.name);
