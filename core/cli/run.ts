import { loadRecipe } from "../recipe/index.js";
import { execute, type RunFlags, withRunFlags } from "./execute.js";
import type { CommandSetup } from "./session.js";

export const run: CommandSetup = (program, session) => {
  withRunFlags(
    program.command("run").description("Runs a recipe.").argument("<recipe>", "a YAML file"),
  ).action(async (file: string, flags: RunFlags) =>
    execute(await loadRecipe(file, session.registry, { once: flags.once }), flags, session),
  );
};
