import { join } from "node:path";
import { expect, it } from "vitest";
import { loadRecipe } from "../../../core/recipe/index.js";
import { registry } from "../../support/registry.js";
import { scratch } from "../../support/scratch.js";

const recipe = "inputs:\n  buses:\n    from: my\u00a0buses.csv\n";

it.each([
  ["carriage returns alone", recipe.replaceAll("\n", "\r")],
  ["no-break spaces in its layout", recipe.replaceAll(" ", "\u00a0")],
  ["a Markdown fence around it", `\`\`\`yaml\n${recipe}\`\`\`\n`],
])("reads a recipe with %s", async (_, text) => {
  const { inputs } = await loadRecipe(join(scratch({ "r.yaml": text }), "r.yaml"), registry);
  expect(inputs[0].feeds[0].address.path).toBe("my\u00a0buses.csv");
});
