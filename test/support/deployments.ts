import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parse, parseAllDocuments } from "yaml";

export const deployFolder = fileURLToPath(new URL("../../recipes/deploy", import.meta.url));

const read = (file: string) => readFileSync(join(deployFolder, file), "utf8");

/** One start of upriver that a file in recipes/deploy describes. `files` are the recipes that it mounts, by path. */
export interface Deployment {
  name: string;
  args: string[];
  env: Record<string, string>;
  files?: Record<string, string>;
  schedule?: string;
}

/** What stands in for each secret. */
export const secret = "stand-in-secret";

export function composeServices(): Deployment[] {
  const filled = (text: string) =>
    text.replace(/\$\$|\$\{.*?\}/g, (found) => (found === "$$" ? "$" : secret));
  return Object.entries(parse(read("compose.yaml"), { merge: true }).services)
    .filter(([, service]) => service.build)
    .map(([name, { command, environment }]) => ({
      name: `compose.yaml ${name}`,
      args: command,
      env: Object.fromEntries(Object.entries(environment).map(([key, value]) => [key, filled(value)])),
    }));
}

export function kubernetesWorkloads() {
  return readdirSync(join(deployFolder, "kubernetes")).map((name) => {
    const objects = parseAllDocuments(read(`kubernetes/${name}`)).map((document) => document.toJS());
    const { spec } = objects.at(-1);
    const pod = (spec.jobTemplate?.spec ?? spec).template.spec;
    const [container] = pod.containers;
    const mounts = container.volumeMounts.map(({ name: volume, mountPath }) => {
      const {
        configMap,
        persistentVolumeClaim: claim,
        emptyDir,
      } = pod.volumes.find((each) => each.name === volume);
      const [kind, wanted] = configMap
        ? ["ConfigMap", configMap.name]
        : ["PersistentVolumeClaim", claim?.claimName];
      return {
        mountPath,
        source: emptyDir ?? objects.find((each) => each.kind === kind && each.metadata.name === wanted),
      };
    });
    const files = mounts.flatMap(({ mountPath, source }) =>
      Object.entries(source?.data ?? {}).map(([file, text]) => [`${mountPath}/${file}`, text]),
    );
    return {
      name,
      args: container.args,
      env: Object.fromEntries(container.env.map((each) => [each.name, each.value ?? secret])),
      files: Object.fromEntries(files),
      schedule: spec.schedule,
      container,
      mounts,
    };
  });
}

const recipe = "buses-to-geoevent";
const onHost = { [`/etc/upriver/${recipe}.yaml`]: read(`../${recipe}.yaml`) };

export function cronJobs(): Deployment[] {
  const lines = read("crontab").split("\n");
  const env = Object.fromEntries(
    lines.filter((line) => line.startsWith("UPRIVER_")).map((line) => line.split("=")),
  );
  return lines
    .filter((line) => /^[*\d]/.test(line))
    .map((line, index) => {
      const [, schedule, command] = /^((?:\S+ ){5})upriver upriver ([^%]*) 2>&1 /.exec(line);
      return { name: `crontab job ${index + 1}`, args: command.split(" "), env, files: onHost, schedule };
    });
}

export function unitCommands(): Deployment[] {
  return [...read("upriver@.service").matchAll(/^(Exec\w+)=upriver (.*)$/gm)].map(([, key, command]) => ({
    name: `upriver@.service ${key}`,
    args: command.replaceAll("%i", recipe).split(" "),
    env: {},
    files: onHost,
  }));
}
