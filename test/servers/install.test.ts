import { execFile } from "node:child_process";
import {
  cpSync,
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { root } from "../../scripts/packages.js";
import { scratch } from "../support/scratch.js";
import { freePort } from "../support/servers.js";
import { installDebian } from "./support/install.js";
import { serverProcess } from "./support/server.js";
import { nodeRelease, npmFolder, which } from "./support/toolchain.js";

const [oldest, newest] = ["20.19", "24"];
const slow = 1_200_000;

let folder;
const at = (...path) => join(folder, ...path);

/** The environment of a machine with this Node.js, npm, git and a shell, and no compiler, make or Python. */
function machineWith(version) {
  const bin = at(`bin-${version}`);
  if (!existsSync(bin)) {
    mkdirSync(bin);
    symlinkSync(nodeRelease(version), join(bin, "node"));
    symlinkSync(join(npmFolder(), "bin/npm-cli.js"), join(bin, "npm"));
    for (const tool of ["sh", "git", "basename", "sed", "uname", "tar", "gzip", "ip", "unshare"])
      symlinkSync(which(tool), join(bin, tool));
  }
  // What `npm test` sets would point npm at the checkout.
  const inherited = Object.entries(process.env).filter(
    ([name]) =>
      !/^(UPRIVER_|INIT_CWD|NODE_ENV|NODE_PATH|npm_(?!config_(registry|cache|cafile)$))/i.test(name),
  );
  const quick = {
    npm_config_prefer_offline: "true",
    npm_config_audit: "false",
    npm_config_update_notifier: "false",
  };
  return { ...Object.fromEntries(inherited), ...quick, PATH: bin };
}

const run = async (version, cwd, command, ...args) =>
  (
    await promisify(execFile)(command, args, { cwd, env: machineWith(version), maxBuffer: 1e8 })
  ).stdout.trim();

// The example in every NMEA guide: 48°07.038' N, 11°31.000' E.
const sentence = "$GPRMC,123519,A,4807.038,N,01131.000,E,022.4,084.4,230394,003.1,W*6A\r\n";
const position = [expect.closeTo(11.516667, 5), expect.closeTo(48.1173, 5)];

/** Runs the demo, reads its feed with a second bridge that keeps its queue on disk, and reads a file. */
async function expectToWork(upriver, version) {
  const cwd = scratch({ "fix.nmea": sentence });
  const [feed, page] = [await freePort(), await freePort()];
  const demo = serverProcess({
    command: upriver,
    args: ["demo", "--serve", `${feed}`, "--console", `${page}`],
    cwd,
    env: machineWith(version),
    ready: (output) => output.includes('"kind":"vehicle"'),
  });
  onTestFinished(() => demo.dispose());
  await demo.start();
  for (const path of ["", "vendor/maplibre-gl.mjs"])
    expect((await fetch(`http://127.0.0.1:${page}/${path}`)).status).toBe(200);

  const from = `http://127.0.0.1:${feed}/vehicles.pb`;
  const flags = ["--once", "--data", "queue", "--write", "csv", "--fields", "label,lon,lat"];
  expect(await run(version, cwd, upriver, "gtfs-rt", "--from", from, ...flags)).toMatch(
    /^label,lon,lat\r?\n\w+,-?[\d.]+,-?[\d.]+/,
  );
  expect(
    JSON.parse(await run(version, cwd, upriver, "nmea", "--from", "fix.nmea")).geometry.coordinates,
  ).toEqual(position);
}

beforeAll(async () => {
  installDebian("git", "iproute2");
  folder = mkdtempSync(join(tmpdir(), "upriver-install-"));
  for (const version of [oldest, newest])
    expect(await run(version, folder, "node", "--version")).toContain(`v${version}.`);
}, slow);
afterAll(() => rmSync(folder, { recursive: true, force: true }), 120_000);

describe("npm pack's tarball", () => {
  beforeAll(async () => {
    const file = await run(
      oldest,
      root,
      "npm",
      "pack",
      "--silent",
      "--ignore-scripts",
      "--pack-destination",
      folder,
    );
    await run(oldest, folder, "npm", "install", "--global", "--prefix", at("global"), at(file));
  }, slow);

  it.each([oldest, newest])("runs the demo and feeds on Node.js %s", (version) =>
    expectToWork(at("global/bin/upriver"), version),
  );

  it("holds the notices and the recipes, and no tests", () => {
    const has = (path) => existsSync(at("global/lib/node_modules/upriver", path));
    const paths = ["LICENSE", "THIRD-PARTY-NOTICES.md", "recipes/deploy/compose.yaml"];
    expect([...paths, "test"].filter(has)).toEqual(paths);
  });
});

describe("a git URL", () => {
  beforeAll(async () => {
    // A repository of the files as they are now, committed or not.
    const files = await run(
      newest,
      root,
      "git",
      "ls-files",
      "-z",
      "--cached",
      "--others",
      "--exclude-standard",
    );
    for (const file of files.split("\0").filter((name) => name && existsSync(join(root, name))))
      cpSync(join(root, file), at("repository", file));
    const git = (...args) =>
      run(
        newest,
        at("repository"),
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@localhost",
        ...args,
      );
    await git("init");
    await git("add", ".");
    await git("commit", "--no-gpg-sign", "-m", "Test");
  }, slow);

  const install = (cwd, ...flags) =>
    run(newest, cwd, "npm", "install", ...flags, `git+file://${at("repository")}`);

  describe("in a project", () => {
    beforeAll(async () => {
      mkdirSync(at("project"));
      writeFileSync(at("project/package.json"), "{}");
      await install(at("project"));
    }, slow);

    it.each([oldest, newest])("builds itself, and runs the demo and feeds on Node.js %s", (version) =>
      expectToWork(at("project/node_modules/.bin/upriver"), version),
    );
  });

  describe("installed globally", () => {
    const installGlobally = (prefix, ...flags) =>
      install(folder, "--global", "--prefix", at(prefix), ...flags);
    beforeAll(() => installGlobally("from-git", "--install-links").then(() => {}), slow);

    it.each([oldest, newest])("runs the demo and feeds on Node.js %s", (version) =>
      expectToWork(at("from-git/bin/upriver"), version),
    );

    it("names the flag that it needs, and leaves no dead link", { timeout: slow }, async () => {
      await expect(installGlobally("linked")).rejects.toThrow("npm install --global --install-links git+URL");
      expect(lstatSync(at("linked/lib/node_modules/upriver"), { throwIfNoEntry: false })).toBeUndefined();
    });
  });
});

// Making a network namespace needs root.
describe.skipIf(process.getuid() !== 0)("the bundle for closed networks", () => {
  let bundle;
  beforeAll(async () => {
    bundle = await run(newest, root, "npm", "run", "--silent", "pack:offline", "--", "--to", folder);
  }, slow);

  /** Runs a script where there is no network but a loopback of its own. */
  const cutOff = (cwd, script) =>
    run(newest, cwd, "unshare", "--net", "sh", "-ec", `ip link set lo up; ${script}`, "sh", bundle);

  it(
    "installs with no network and an empty cache, and runs the demo and a feed",
    { timeout: slow },
    async () => {
      const cwd = scratch({ "fix.nmea": sentence });
      await cutOff(
        cwd,
        `ip -brief address show up > interfaces
      npm install --global --offline --cache empty --prefix here "$1"
      here/bin/upriver demo --once > buses
      here/bin/upriver nmea --from fix.nmea --data queue > fix`,
      );
      const read = (file) => readFileSync(join(cwd, file), "utf8");
      expect(read("interfaces")).toMatch(/^lo .*\n$/);
      expect(read("buses")).toContain('"kind":"vehicle"');
      expect(JSON.parse(read("fix")).geometry.coordinates).toEqual(position);
    },
  );

  it("runs where it is unpacked, without npm", async () => {
    const script = 'tar -xzf "$1"; upriver/dist/bridges/main.js demo --once --data queue';
    expect(await cutOff(scratch(), script)).toContain('"kind":"vehicle"');
  });
});
