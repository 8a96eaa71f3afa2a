import { expect, it } from "vitest";
import { z } from "zod";
import { defineTransport, planRecipe } from "../../../core/index.js";
import { registry } from "../../support/registry.js";

const table = defineTransport({
  name: "table",
  summary: "Holds a picture in one of its modes.",
  schemes: ["table"],
  target: {
    options: z.strictObject({ latest: z.boolean().default(false) }),
    confirms: true,
    medium: "records",
    defaults: { batch_size: 7 },
    defaultsFor: ({ latest }) => ({ removals: latest }),
    open: () => ({ async send() {}, close() {} }),
  },
});

it.each([
  [{}, false],
  [{ latest: true }, true],
  [{ latest: true, removals: false }, false],
])("lets a target's options %j decide the usual keys that the user left out", async (keys, removals) => {
  const recipe = {
    inputs: { in: { from: "-", read: "geojson" } },
    outputs: { out: { to: "table:", ...keys } },
  };
  const plan = await planRecipe(recipe, registry.with([table]), {});
  expect(plan.outputs[0].settings).toMatchObject({ removals, batch_size: 7 });
});
