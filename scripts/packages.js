// What the lock file says about the packages that upriver needs.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

export const readJson = (...path) => JSON.parse(readFileSync(join(root, ...path), "utf8"));

export const manifest = readJson("package.json");

/** Each package's entry, by its folder. */
export const locked = readJson("package-lock.json").packages;

export const dependencies = Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies });

export const isLicenceFile = (name) => /^(licen[cs]e|copying|notice)/i.test(name);

/** The folder in which Node finds `name` for the package in `from`. */
function locate(name, from) {
  const folder = `${from}${from && "/"}node_modules/${name}`;
  if (folder in locked) return folder;
  return from === "" ? undefined : locate(name, from.replace(/\/?node_modules\/(@[^/]+\/)?[^/]+$/, ""));
}

/** The folders of these packages and of all that they need. */
export function withAllNeeded(names) {
  const folders = new Set(names.map((name) => locate(name, "")));
  for (const folder of folders) {
    const entry = locked[folder];
    const peers = Object.keys(entry.peerDependencies ?? {}).filter(
      (name) => !entry.peerDependenciesMeta?.[name]?.optional,
    );
    for (const name of [...Object.keys({ ...entry.dependencies, ...entry.optionalDependencies }), ...peers])
      folders.add(locate(name, folder) ?? folder);
  }
  return [...folders];
}

/** The dependencies whose names stand in quotes in the code under these folders, however they are then loaded. */
export function dependenciesNamedIn(folders, extension) {
  const code = folders
    .flatMap((folder) =>
      readdirSync(join(root, folder), { recursive: true })
        .filter((file) => file.endsWith(extension))
        .map((file) => readFileSync(join(root, folder, file), "utf8")),
    )
    .join("\n");
  return dependencies.filter((name) =>
    [`"${name}"`, `"${name}/`, `\`${name}/`].some((text) => code.includes(text)),
  );
}
