import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { loadRecipe } from "../../../core/recipe/index.js";
import { registry } from "../../support/registry.js";
import { scratch } from "../../support/scratch.js";

const load = (text, env = {}) => loadRecipe(join(scratch({ "r.yaml": text }), "r.yaml"), registry, { env });

const polled = (keys) => `inputs: { a: { read: json, from: "http://127.0.0.1:9/", ${keys} } }`;
const posted = (keys) =>
  `inputs: { a: { from: a.csv } }\noutputs: { o: { to: "http://127.0.0.1:9/", ${keys} } }`;
const sourceOptions = ({ inputs }) => inputs.at(-1).feeds[0].transport.options;

describe("a number where text is wanted", () => {
  it.each(["0012345", "+12025550147", "12345678901234567890", "1234e5", "0x1234", "1234.50"])(
    "stays %s, and is hidden as that when it is a secret",
    async (typed) => {
      const plan = await load(polled(`token: ${typed}, headers: { x-account: ${typed} }`));
      expect(sourceOptions(plan)).toMatchObject({ token: typed, headers: { "x-account": typed } });
      expect(plan.secrets.redact(`refused ${typed}.`)).toBe("refused ***.");
    },
  );

  it("stays as typed through an anchor, and is still a number where one is wanted", async () => {
    const plan = await load(`
      inputs:
        a: &usual { read: json, from: "http://127.0.0.1:9/", token: 007, max_requests: 0x10 }
        b: { <<: *usual }`);
    expect(sourceOptions(plan)).toMatchObject({ token: "007", max_requests: 16 });
  });

  it("is an address like any other", async () => {
    const { inputs, outputs } = await load(
      "inputs: { a: { read: csv, from: [a.csv, 0105] }, b: { read: csv, from: 0106 } }\noutputs: { o: { to: 0107 } }",
    );
    const paths = [...inputs.flatMap(({ feeds }) => feeds), ...outputs].map(({ address }) => address.path);
    expect(paths).toEqual(["a.csv", "0105", "0106", "0107"]);
  });

  it("is not passed over as the name of an adapter", async () => {
    await expect(load("inputs: { a: { from: a.csv, read: 5 } }")).rejects.toThrow('no bridge or adapter "5"');
    await expect(load(posted("write: 5"))).rejects.toThrow('no bridge or adapter "5"');
  });
});

describe("an option that takes one value or more", () => {
  it.each([
    ["404", [404]],
    ["404, 410", [404, 410]],
    ["[404, 410]", [404, 410]],
  ])("takes the text %j, as a flag or a variable gives it", async (text, statuses) => {
    const { outputs } = await load(posted('final_statuses: "${env:FINAL}"'), { FINAL: text });
    expect(outputs[0].transport.options.final_statuses).toEqual(statuses);
  });

  it("takes a lone number as text", async () => {
    const { outputs } = await load("inputs: { 2024: { from: a.csv } }\noutputs: { o: { inputs: 2024 } }");
    expect(outputs[0].settings.inputs).toEqual(["2024"]);
  });

  it("quotes the whole of a lone wrong value", async () => {
    await expect(load("inputs: { a: { read: gbfs, from: a.json, kinds: stations } }")).rejects.toThrow(
      'cannot be "stations". Did you mean "station"?',
    );
  });
});

it("hides the secrets in a group that is given as one text", async () => {
  const { secrets } = await load(polled('headers: "${env:EXTRA}"'), { EXTRA: "{ x-api-key: hunter2000 }" });
  expect(secrets.redact("refused hunter2000.")).toBe("refused ***.");
});

it.each([
  ["inputs: { a: { from: ${env:FEED} } }", "put a value that has ${...} in quotes."],
  ["inputs: {}\n---\ninputs: {}", "multiple documents. A file holds one document"],
])("says how to mend %j", async (text, hint) => {
  await expect(load(text)).rejects.toThrow(hint);
});
