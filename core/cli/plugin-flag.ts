import { Command } from "commander";
import { Problems, withPlugins } from "../recipe/index.js";
import { maskUrls, type Registry } from "../sdk/index.js";
import { applyEnvironment, type Env, repeatable } from "./environment.js";

export const withPluginFlag = (command: Command): Command =>
  command.addOption(repeatable("--plugin <module>", "a plug-in to load: ./PATH, or a package"));

/**
 * The modules that a command line and its variables name. They are looked for before the line is parsed,
 * because a plug-in's bridge is a command of its own.
 */
export function pluginsNamed(program: Command, words: readonly string[], env: Env): string[] {
  const command = program.commands.find((each) => each.name() === words[0]);
  if (command?.options.every(({ long }) => long !== "--plugin")) return [];
  const finder = withPluginFlag(new Command().copyInheritedSettings(program));
  finder.parseOptions([...words]);
  applyEnvironment(finder, env);
  return finder.opts<{ plugin: string[] }>().plugin;
}

/** Adds the components of modules that are found from the working folder. */
export async function loadPlugins(registry: Registry, modules: readonly string[]): Promise<Registry> {
  const problems = new Problems(({ message }) => `--plugin: ${message}`);
  const all = await withPlugins(registry, modules, process.cwd(), problems);
  if (problems.count > 0) throw problems.toError(maskUrls);
  return all;
}
