// npm run bench -- [CASE...] [--runs 3] [--scale 1]. docs/performance.md has the method and the figures.
import { readdirSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { parseArgs } from "node:util";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: { type: "string", default: "3" }, scale: { type: "string", default: "1" } },
});
const settings = { runs: Number(values.runs), scale: Number(values.scale) };

const names = readdirSync(new URL("cases", import.meta.url))
  .filter((file) => file.endsWith(".js"))
  .map((file) => file.slice(0, -3));
const unknown = positionals.find((name) => !names.includes(name));
if (unknown) throw new Error(`There is no case "${unknown}". The cases are ${names.join(", ")}.`);

console.log(
  `Node ${process.version}, ${availableParallelism()} cores, ${cpus()[0]?.model}; medians of ${settings.runs}`,
);
for (const name of positionals.length > 0 ? positionals : names) {
  // A case exports `title`, `run`, which gives a table's rows, and `onRequest` if it takes too long to run by default.
  const { title, run, onRequest } = await import(`./cases/${name}.js`);
  if (onRequest && positionals.length === 0) continue;
  console.log(`\n### ${name}: ${title}\n`);
  const rows = await run(settings);
  const columns = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  const lines = [
    columns,
    columns.map(() => "---"),
    ...rows.map((row) => columns.map((column) => row[column] ?? "")),
  ];
  console.log(lines.map((cells) => `| ${cells.join(" | ")} |`).join("\n"));
}
