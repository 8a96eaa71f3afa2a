import { createHash } from "node:crypto";
import { compare } from "../compare.js";
import { startUpriver } from "../process.js";
import { byteSource, lineSink } from "../sockets.js";

export const title = "Positions in each text format from TCP, to three CSV columns over TCP";

const formats = {
  csv: (record) => Object.values(record).join(),
  json: (record) => JSON.stringify(record),
  geojson: ({ lon, lat, ...properties }) =>
    JSON.stringify({ type: "Feature", geometry: { type: "Point", coordinates: [lon, lat] }, properties }),
};

async function race(format, bytes, events) {
  const [source, sink] = [await byteSource(bytes), await lineSink(events)];
  const columns = format === "csv" ? ["--in", "columns=id,time,lon,lat,speed"] : [];
  const output = ["--to", `tcp://127.0.0.1:${sink.port}`, "--write", "csv", "--fields", "track,lon,lat"];
  const program = startUpriver([format, "--from", `tcp://127.0.0.1:${source.port}`, ...columns, ...output]);
  const { lastAt } = await Promise.race([sink.done, program.ended]);
  const usage = await program.stop();
  source.close();
  sink.close();
  const content = createHash("sha1").update(sink.lines().join()).digest("hex");
  return { ...usage, events, seconds: (lastAt - (await source.connected)) / 1000, content };
}

export function run({ runs, scale }) {
  const records = Array.from({ length: Math.ceil(1e6 * scale) }, (_, n) => ({
    id: `v${n % 5000}`,
    time: new Date(1_767_225_600_000 + n * 100).toISOString(),
    lon: (-73e6 + n) / 1e6,
    lat: (41e6 + ((n * 37) % 999_983)) / 1e6,
    speed: (n % 170) / 10,
  }));
  const contenders = Object.entries(formats).map(([format, line]) => {
    const bytes = Buffer.from(`${records.map(line).join("\n")}\n`);
    return [`upriver ${format}`, () => race(format, bytes, records.length)];
  });
  return compare(Object.fromEntries(contenders), runs);
}
