import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it, vi } from "vitest";
import { composeServices, deployFolder, secret } from "../support/deployments.js";
import { scratch } from "../support/scratch.js";
import { installConda, installDebian } from "./support/install.js";
import { startKubernetesApi } from "./support/kubernetes.js";

describe("the Compose file", () => {
  function configWith(variables) {
    const home = scratch();
    const compose = join(installConda("docker-compose=5"), "bin/docker-compose");
    return execFileSync(compose, ["--file", "compose.yaml", "config", "--format", "json"], {
      cwd: deployFolder,
      // Reading the file needs no engine, and so none is within reach.
      env: { HOME: home, DOCKER_HOST: `unix://${home}/none`, ...variables },
      encoding: "utf8",
      stdio: "pipe",
    });
  }

  it("means to Compose what the image's test runs", () => {
    // Compose prints a file that it could read again, in which each $ is doubled.
    const { feed, bridge } = JSON.parse(configWith({ CONSOLE_TOKEN: secret }).replaceAll("$$", "$")).services;
    expect(composeServices()).toMatchObject(
      [feed, bridge].map(({ command, environment }) => ({ args: command, env: environment })),
    );
    expect(bridge).toMatchObject({ read_only: true, ports: [{ host_ip: "127.0.0.1", target: 4680 }] });
  });

  it("asks for the console's token", () => {
    expect(() => configWith({})).toThrow("choose a token for the console");
  });
});

describe("Kubernetes' API server, in a namespace at the restricted level of pod security", () => {
  const manifest = (name) => readFileSync(join(deployFolder, "kubernetes", name), "utf8");
  const apply = (text) =>
    api.kubectl(
      ["apply", "--filename=-", "--dry-run=server", "--validate=strict", "--warnings-as-errors"],
      text,
    );
  let api;

  beforeAll(async () => {
    api = await startKubernetesApi();
    await vi.waitFor(() => api.kubectl(["get", "namespace", "default"]), 30_000);
    api.kubectl(["label", "namespace", "default", "pod-security.kubernetes.io/warn=restricted"]);
  });
  afterAll(() => api?.dispose());

  it("refuses a misspelt key, and a pod that may gain privileges", async () => {
    const changed = (from, to) => () => apply(manifest("bridge.yaml").replace(from, to));
    expect(changed("livenessProbe", "liveProbe")).toThrow("unknown field");
    // The namespace's label takes a moment to come into force.
    await vi.waitFor(
      () => expect(changed("Escalation: false", "Escalation: true")).toThrow("PodSecurity"),
      30_000,
    );
  });

  it.each(readdirSync(join(deployFolder, "kubernetes")))("takes %s with no warning", (name) => {
    expect(apply(manifest(name))).toMatch(/^(\S+ created \(server dry run\)\n){2}$/);
  });
});

describe("the systemd unit", () => {
  it("is one in which systemd finds no fault", () => {
    installDebian("systemd", "procps");
    const unit = readFileSync(join(deployFolder, "upriver@.service"), "utf8");
    // systemd wants the command to be there.
    const folder = scratch({
      "upriver@buses.service": unit.replace(/^(Exec\w+)=upriver /gm, `$1=${process.execPath} `),
    });
    const verdict = spawnSync("systemd-analyze", ["verify", join(folder, "upriver@buses.service")], {
      encoding: "utf8",
    });
    expect(verdict.stderr).not.toContain("upriver");
    expect(verdict.status).toBe(0);
  });
});
