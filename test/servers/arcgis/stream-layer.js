// Runs Esri's own StreamLayer, and prints what a map would show after each change, one JSON list a line.
import WebSocket from "ws";

const { layer: properties, wkid } = JSON.parse(process.argv[2]);
const { origin } = new URL((properties.url ?? properties.webSocketUrl).replace(/^ws/, "http"));

// In a browser, neither a refused connection nor a handshake that is cut off ends the page.
globalThis.WebSocket = class extends WebSocket {
  constructor(url) {
    super(url);
    this.on("error", () => {});
  }
};
process.on("unhandledRejection", (reason) => console.error(reason));
Promise.withResolvers ??= () => {
  const parts = {};
  parts.promise = new Promise((resolve, reject) => Object.assign(parts, { resolve, reject }));
  return parts;
};

const load = async (path) => import(`@arcgis/core/${path}.js`);
// By default these lead to Esri's own servers.
Object.assign((await load("config")).default, {
  assetsPath: origin,
  portalUrl: origin,
  fontsUrl: origin,
  geometryServiceUrl: origin,
});
const { default: StreamLayer } = await load("layers/StreamLayer");
const { default: SpatialReference } = await load("geometry/SpatialReference");
const { StreamFeatureManager } = await load("layers/graphics/data/StreamFeatureManager");

const layer = await new StreamLayer(properties).load();
const features = new Map();
const store = {
  add: (feature) => features.set(feature.objectId, feature),
  removeById: (id) => [features.get(id), features.delete(id)][0],
  update() {},
};
const idField = { type: "object-id", fieldName: layer.objectIdField };
const manager = new StreamFeatureManager(store, idField, layer.timeInfo.toJSON(), { maxObservations: 1 });

function print() {
  manager.checkForUpdates();
  console.log(JSON.stringify([...features.values()]));
}

const connection = await layer.connect({
  ...layer.createConnectionParameters(),
  spatialReference: new SpatialReference({ wkid }),
});
connection.on("data-received", (feature) => (manager.add(feature), print()));
connection.on("message-received", ({ type, trackIds }) => {
  if (type !== "delete") return;
  for (const id of trackIds) manager.removeByTrackId(id);
  print();
});
