import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { type Component, errorCode, explain, type Registry } from "../sdk/index.js";
import type { Problems } from "./problems.js";

function isComponent(value: unknown): value is Component {
  const { type, name } = Object(value) as Record<string, unknown>;
  return (
    typeof name === "string" &&
    ["transport", "adapter", "bridge", "processor"].some((known) => known === type)
  );
}

/** Adds every component that the modules export, alone or in a list. They are found from the recipe's folder. */
export async function withPlugins(
  registry: Registry,
  modules: readonly string[],
  folder: string,
  problems: Problems,
): Promise<Registry> {
  let all = registry;
  for (const [index, name] of modules.entries()) {
    try {
      const path = createRequire(join(folder, "recipe")).resolve(name);
      const exported = Object.values((await import(pathToFileURL(path).href)) as Record<string, unknown>);
      const components = [...new Set(exported.flat().filter(isComponent))];
      if (components.length === 0) problems.add(["plugins", index], `${name} exports no component.`);
      all = all.with(components);
    } catch (error) {
      const reason =
        errorCode(error) === "MODULE_NOT_FOUND" ? "it is not there. A path starts with ./" : explain(error);
      problems.add(["plugins", index], `cannot load ${name}: ${reason}`);
    }
  }
  return all;
}
