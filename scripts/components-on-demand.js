// A run uses three or four of a hundred components. Making the option schemas of them all would double the time
// that it takes to start, and cost a tenth of its memory. So in the build, each list of components holds
// stand-ins, which know a component's name and run its module when they are first asked for more.
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "rolldown";

const lists = ["core/transports", "core/adapters", "core/processors", "bridges"].map(
  (folder) => `${folder}/index`,
);

/** What the registry and the command line need of every component. */
const known = ["type", "name", "summary", "schemes", "extensions"];

function standIn(name, path, component) {
  const members = Object.keys(component).map((key) =>
    known.includes(key)
      ? `${key}: ${JSON.stringify(component[key])}`
      : `get ${key}() { return require("${path}").${name}.${key}; }`,
  );
  return `export const ${name} = { ${members.join(", ")} };`;
}

/** A rolldown plug-in. It builds the lists once as they are written, with the same `settings`, to learn what they hold. */
export async function componentsOnDemand(root, settings) {
  const dir = join(root, "dist", "lists");
  const input = Object.fromEntries(lists.map((list) => [list, join(root, `${list}.ts`)]));
  await build({ ...settings, input, output: { dir } });
  const sources = new Map();
  for (const [list, file] of Object.entries(input)) {
    const components = await import(pathToFileURL(join(dir, `${list}.js`)));
    const lines = [...readFileSync(file, "utf8").matchAll(/^export \{([^}]*)\} from "(.*)";$/gm)];
    const pathOf = (name) => lines.find(([, names]) => names.split(/[\s,]+/).includes(name))[2];
    const standIns = Object.entries(components).map(([name, each]) => standIn(name, pathOf(name), each));
    sources.set(file, standIns.join("\n"));
  }
  rmSync(dir, { recursive: true });
  return { name: "components-on-demand", load: (id) => sources.get(id) ?? null };
}
