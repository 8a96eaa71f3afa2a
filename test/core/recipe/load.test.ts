import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { loadRecipe } from "../../../core/index.js";
import { runCli } from "../../support/cli.js";
import { featureLines, numbered } from "../../support/events.js";
import { registry } from "../../support/registry.js";
import { scratch } from "../../support/scratch.js";

function load(text, env = {}, files = {}) {
  const folder = scratch({ "buses.yaml": text, ...files });
  return loadRecipe(join(folder, "buses.yaml"), registry, { env }).catch((error) => {
    throw Object.assign(error, { message: error.message.replaceAll(`${folder}/`, "") });
  });
}

const input = "inputs:\n  buses:\n    read: gtfs-rt\n    from: http://127.0.0.1:9/vp.pb\n";

describe("a wrong recipe", () => {
  it.each([
    [`${input}    evry: 5s`, 'buses.yaml:5:5  inputs.buses: unknown option "evry". Did you mean "every"?'],
    [
      `${input}    every: 5`,
      'buses.yaml:5:5  inputs.buses.every: "5" is not a duration. Give a number and a unit',
    ],
    [
      `${input}    cron: "61 * * * *"`,
      'buses.yaml:5:5  inputs.buses.cron.0: "61 * * * *" is not a cron expression',
    ],
    [`${input}    cron: */5 * * * *`, "Put a value that starts with * in quotes."],
    [
      `${input}    every: 5s\n    cron: "0 * * * *"`,
      'buses.yaml:6:5  inputs.buses: give "every" or "cron", not both.',
    ],
    [`${input}    timezone: Boston`, '"Boston" is not a time zone'],
    [
      `${input}    tls: { verfy: false }`,
      'buses.yaml:5:12  inputs.buses.tls: unknown option "verfy". Did you mean "verify"?',
    ],
    [`${input}    oauth: { client_id: a }`, '"client_secret" is missing.'],
    [
      input.replace("gtfs-rt", "gtfsrt"),
      'buses.yaml:3:5  inputs.buses.read: there is no bridge or adapter "gtfsrt". Did you mean "gtfs-rt"?',
    ],
    [input.replace("http:", "htp:"), 'no transport has the scheme "htp". Did you mean "http"?'],
    [
      `${input}steps:\n  - filtr: { where: "true" }`,
      'buses.yaml:6:5  steps.0: there is no processor "filtr". Did you mean "filter"?',
    ],
    [
      `${input}steps:\n  - filter: { where: "sped > 3" }`,
      'buses.yaml:6:15  steps.0.filter.where: there is no field "sped". Did you mean "speed"?',
    ],
    [`${input}steps:\n  - filter: { where: "speed = 3" }`, "To compare, use ==."],
    [
      `${input}outputs:\n  gis: { to: "tcp://127.0.0.1" }`,
      "buses.yaml:6:10  outputs.gis.to: tcp://127.0.0.1 has no port.",
    ],
    [`${input}outputs:\n  gis: { fields: [lable] }`, 'there is no field "lable". Did you mean "label"?'],
    [`${input}outputs:\n  gis: { inputs: [busses] }`, 'there is no input "busses". Did you mean "buses"?'],
    [`${input}outputs:\n  gis: { backlog: lates }`, 'cannot be "lates". Did you mean "latest"?'],
    [`${input}output: {}`, 'buses.yaml:5:1  unknown option "output". Did you mean "outputs"?'],
    [
      `${input}    token: \${env:MISSING}`,
      "buses.yaml:5:5  inputs.buses.token: the variable MISSING is not set.",
    ],
    [`${input}\ttimeout: 5s`, "buses.yaml:5:1  not valid YAML"],
    ["", '"inputs" is missing.'],
  ])("says where, what and what to do (%#)", async (text, message) => {
    await expect(load(text)).rejects.toMatchObject({
      code: "usage",
      message: expect.stringContaining(message),
    });
  });

  it("has all its problems reported at once", async () => {
    await expect(load(`${input}    evry: 5s\noutputs:\n  gis: { wher: x }`)).rejects.toThrow(
      /"evry".*\n.*"wher"/,
    );
  });

  it("is refused when two connectors share an MQTT client id", async () => {
    const outputs = ["a", "b"]
      .map((name) => `  ${name}: { to: "mqtt://127.0.0.1:9/${name}", client_id: depot }`)
      .join("\n");
    await expect(load(`${input}outputs:\n${outputs}`)).rejects.toThrow(
      'the MQTT client id "depot" on 127.0.0.1:9 is also used by outputs.a.',
    );
  });

  it("does not show a secret in its error", async () => {
    await expect(load(`${input}    every: \${env:API_KEY}`, { API_KEY: "hunter2000" })).rejects.toThrow(
      '"***" is not a duration',
    );
  });
});

describe("a recipe", () => {
  it("is filled from variables and files, whose text is never read as YAML", async () => {
    const keys =
      "    token: ${file:token}\n    max_requests: ${env:MOST}\n    username: ${env:WHO:-me}\n    password: ${env:PASSWORD}";
    const plan = await load(input + keys, { MOST: "7", PASSWORD: "a: [b" }, { token: "t0ken\n" });
    expect(plan.inputs[0].feeds[0].transport.options).toMatchObject({
      token: "t0ken",
      max_requests: 7,
      username: "me",
      password: "a: [b",
    });
  });

  it("may be saved as UTF-16 with CRLF", async () => {
    const plan = await load(Buffer.from(`\uFEFF${input.replaceAll("\n", "\r\n")}`, "utf16le"));
    expect(plan.inputs[0].feeds[0].address.text).toBe("http://127.0.0.1:9/vp.pb");
  });

  it("finds its files and plug-ins from its own folder", async () => {
    const cwd = scratch({
      "job/recipe.yaml": "plugins: [./double.mjs]\ninputs: { in: { from: in.geojsonl } }\nsteps: [double]",
      "job/in.geojsonl": featureLines(numbered(2, 1)),
      "job/double.mjs": `
        import { defineProcessor, eachEvent, withFields, z } from "upriver";
        const create = () => eachEvent((event) => withFields(event, { n: event.fields.n * 2 }));
        export default defineProcessor({ name: "double", summary: "Doubles n.", options: z.strictObject({}), create });`,
    });
    const { features } = await runCli(["run", "job/recipe.yaml"], { cwd });
    expect(features().map(({ properties }) => properties.n)).toEqual([2, 4]);
  });
});
