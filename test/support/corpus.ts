import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";

const root = process.env.UPRIVER_CORPUS;
if (!root) throw new Error("Set UPRIVER_CORPUS to the folder of real captures: see docs/testing.md.");

export const corpusPath = (...names: string[]) => resolve(root, ...names);

/** The files of one corpus folder that have expected values beside them. */
export function corpusCases(folder: string) {
  const cases = readdirSync(corpusPath(folder))
    .map((name) => ({ name, path: join(corpusPath(folder), name) }))
    .filter(({ path }) => existsSync(`${path}.expected.json`))
    .map((file) => ({ ...file, expected: JSON.parse(readFileSync(`${file.path}.expected.json`, "utf8")) }));
  if (cases.length === 0) throw new Error(`${corpusPath(folder)} has no cases.`);
  return cases;
}
