import { execFile } from "node:child_process";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { describe, expect, it } from "vitest";
import { runCli } from "./support/cli.js";
import { scratch } from "./support/scratch.js";

describe("upriver new", () => {
  it.each(["transport", "adapter", "processor", "bridge"])(
    "writes a %s whose test passes, and which runs from a recipe with no upriver installed beside it",
    { timeout: 180_000 },
    async (type) => {
      const { cwd, status } = await runCli(["new", type, "acme-2"]);
      expect(status).toBe(0);
      const folder = join(cwd, "acme-2");
      const { stdout } = await promisify(execFile)(process.execPath, ["--test", "--test-reporter=tap"], {
        cwd: folder,
      }).catch((error) => error);
      expect(stdout).toMatch(/# pass [1-9]\d*\n# fail 0/);

      rmSync(join(folder, "node_modules", "upriver"));
      const run = await runCli(["run", "acme-2/example.yaml"], { cwd });
      expect(run.status).toBe(0);
      expect(run.features()[0]).toMatchObject({
        geometry: { coordinates: [-72.68, 41.76] },
        properties: { track: "van-1" },
      });
    },
  );

  it("copies out a recipe with all that its cases need", async () => {
    const { cwd } = await runCli(["new", "recipe", "port-arrivals"]);
    expect((await runCli(["test", "port-arrivals.yaml"], { cwd })).stdout).toContain("2 passed, 0 failed");
    const checked = await runCli(["check", "port-arrivals.test.yaml", "port-arrivals.yaml"], { cwd });
    expect(checked.stdout).toMatch(/test.yaml: ok, 2 cases\nport-arrivals.yaml: ok/);
  });

  it("writes over nothing", async () => {
    const cwd = scratch({ "valarm.yaml": "mine" });
    expect((await runCli(["new", "recipe", "valarm"], { cwd })).status).toBe(2);
    expect(readFileSync(join(cwd, "valarm.yaml"), "utf8")).toBe("mine");
    expect(existsSync(join(cwd, "valarm.test.yaml"))).toBe(false);
  });

  it.each([
    [["recipe", "port-arival"], /Did you mean "port-arrivals"\?.*nmea-to-tak +Puts GPS/s],
    [["processor", "../up"], /small letters/],
    [["transport", "mqtts"], /already has the name/],
  ])("refuses %j", async (words, message) => {
    expect(await runCli(["new", ...words])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    });
  });
});

describe("a recipe's plugins", () => {
  it("may be an ESM-only package, whose errors are known for what they are", async () => {
    const cwd = scratch({
      "node_modules/picky/package.json":
        '{ "type": "module", "exports": { ".": { "import": "./main.js" } } }',
      "node_modules/picky/main.js": `
        import { defineTransport, PermanentError, z } from "upriver";
        const open = () => ({ close() {}, async send() { throw new PermanentError("no vans"); } });
        const target = { options: z.strictObject({}), confirms: true, medium: "records", open };
        export const picky = defineTransport({ name: "picky", summary: "", schemes: ["picky"], target });`,
      "vans.csv": "id,lon,lat\n1,2,3\n",
      "recipe.yaml":
        "plugins: [picky]\ninputs: { vans: { from: vans.csv } }\noutputs: { out: { to: 'picky:' } }",
    });
    expect((await runCli(["run", "recipe.yaml"], { cwd })).log()).toMatch(/dead letter.*no vans/);
  });
});
