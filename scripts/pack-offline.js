// Packs upriver with all that it needs at run time, for a network that has no registry.
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { dependencies, manifest, root } from "./packages.js";

const { os, cpu, libc, to } = parseArgs({
  options: {
    os: { type: "string", default: process.platform },
    cpu: { type: "string", default: process.arch },
    libc: { type: "string" },
    to: { type: "string", default: "." },
  },
}).values;

const file = resolve(process.env.INIT_CWD ?? ".", to, `upriver-${manifest.version}-${os}-${cpu}.tgz`);
const folder = mkdtempSync(join(tmpdir(), "upriver-offline-"));
const inside = (...path) => join(folder, "upriver", ...path);

try {
  for (const path of ["package.json", "package-lock.json", "README.md", "LICENSE", "docs", ...manifest.files])
    if (existsSync(join(root, path))) cpSync(join(root, path), inside(path), { recursive: true });

  const platform = [`--os=${os}`, `--cpu=${cpu}`, ...(libc ? [`--libc=${libc}`] : [])];
  const flags = [
    "--omit=dev",
    "--ignore-scripts",
    "--no-bin-links",
    "--prefer-offline",
    "--no-audit",
    "--no-fund",
  ];
  execFileSync("npm", ["ci", ...flags, ...platform], {
    cwd: inside(),
    stdio: ["ignore", 2, 2],
    shell: process.platform === "win32",
  });
  if (!existsSync(inside("node_modules", "@lmdb", `lmdb-${os}-${cpu}`)))
    throw new Error(`the store's library, lmdb, has no build for --os ${os} --cpu ${cpu}`);

  // npm looks for no bundled dependency in a registry.
  const packed = { ...manifest, scripts: {}, devDependencies: {}, bundleDependencies: dependencies };
  writeFileSync(inside("package.json"), `${JSON.stringify(packed, null, 2)}\n`);
  for (const lock of ["package-lock.json", "node_modules/.package-lock.json"]) rmSync(inside(lock));
  execFileSync("tar", ["-czf", file, "upriver"], {
    cwd: folder,
    env: { ...process.env, COPYFILE_DISABLE: "1" },
  });
  console.log(file);
} catch (error) {
  console.error(`cannot make the bundle: ${error.message}`);
  process.exitCode = 1;
} finally {
  rmSync(folder, { recursive: true, force: true });
}
