import { existsSync, readFileSync } from "node:fs";

/** The top-level statements of one of the build's declaration files, without comments or private members. */
function statementsIn(file: URL): string[] {
  const text = readFileSync(file, "utf8")
    .replace(/^ *\/\*\*[^]*?\*\/\n/gm, "")
    .replace(/^ +private .*\n/gm, "");
  return text.split(/\n(?=\w)/).map((statement) => statement.trim());
}

const declaredName = (statement: string) =>
  /^(?:export )?(?:declare )?(?:abstract )?(?:interface|type|class|function|const) (\w+)/.exec(
    statement,
  )?.[1];

/** Where a name that a file declares, imports or exports is declared. Nothing for another package's. */
function find(file: URL, name: string, exportedOnly = false): [URL, string[]] | undefined {
  if (!existsSync(file)) throw new Error(`${file} is not built.`);
  const statements = statementsIn(file).filter((each) => !exportedOnly || each.startsWith("export"));
  const own = statements.filter((statement) => declaredName(statement) === name);
  if (own.length > 0) return [file, own];
  for (const statement of statements) {
    const [, names, path] =
      /^(?:import|export)(?: type)? (\*|\{[^}]*\}) from "(\..*)\.js"/.exec(statement) ?? [];
    if (names !== "*" && !names?.match(/\w+/g).includes(name)) continue;
    const found = find(new URL(`${path}.d.ts`, file), name, names === "*");
    if (found) return found;
  }
  return undefined;
}

/** The declarations of these names in a file of the build, with all of ours that they refer to, in the order of the alphabet. */
export function declarationsOf(file: URL, names: string[], found = new Map<string, string>()): string[] {
  for (const name of names) {
    const [home, statements] = find(file, name) ?? [];
    if (home === undefined || found.has(`${name} ${home}`)) continue;
    const text = statements.join("\n").replace(/^(export )?(declare )?/gm, "");
    found.set(`${name} ${home}`, text);
    const referred = text.replace(/\w+\??(?=[:(])|"[^"]*"/g, "").match(/\w+/g);
    declarationsOf(home, [...new Set(referred)], found);
  }
  return [...found.values()].sort();
}
