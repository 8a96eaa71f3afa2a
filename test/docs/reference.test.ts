import { describe, expect, it } from "vitest";
import { referencePages } from "../../scripts/reference/pages.js";

describe("the reference, which `npm run docs` writes,", () => {
  it.each(Object.keys(referencePages))("has %s as the declarations have it", async (name) => {
    await expect(referencePages[name]()).toMatchFileSnapshot(`../../docs/reference/${name}`);
  });
});
