import { createHash } from "node:crypto";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { cacheFolder, installDebian, runLocked } from "./install.js";

/** Fetches these Maven artifacts (group:name:version) and all that they need, once. Gives a class path. */
export function installMaven(...artifacts) {
  installDebian("openjdk-17-jdk-headless", "maven");
  const folder = join(
    cacheFolder,
    `maven-${createHash("sha1").update(artifacts.join()).digest("hex").slice(0, 12)}`,
  );
  const stamp = join(folder, "installed");
  if (!existsSync(stamp)) {
    const coordinates = (artifact) => {
      const [group, name, version] = artifact.split(":");
      return `<groupId>${group}</groupId><artifactId>${name}</artifactId><version>${version}</version>`;
    };
    const dependencies = artifacts
      .map((artifact) => `<dependency>${coordinates(artifact)}</dependency>`)
      .join("");
    mkdirSync(folder, { recursive: true });
    writeFileSync(
      join(folder, "pom.xml"),
      `<project><modelVersion>4.0.0</modelVersion>${coordinates("upriver:servers:1")}<dependencies>${dependencies}</dependencies></project>`,
    );
    const goal = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies";
    runLocked("maven", "mvn", ["-B", "-q", goal, "-DoutputDirectory=lib"], { cwd: folder });
    writeFileSync(stamp, "");
  }
  return join(folder, "lib", "*");
}

/** The start of a command line for a small JVM that looks up no name and keeps its files in `folder`. */
export function javaArguments(classPath, folder, { heap = "256m", quick = true } = {}) {
  writeFileSync(join(folder, "hosts"), `127.0.0.1 localhost ${hostname()}\n`);
  return [
    `-Xmx${heap}`,
    "-XX:+UseSerialGC",
    "-XX:-UsePerfData",
    ...(quick ? ["-XX:TieredStopAtLevel=1"] : []),
    "-Djava.net.preferIPv4Stack=true",
    `-Djdk.net.hosts.file=${join(folder, "hosts")}`,
    `-Djava.io.tmpdir=${folder}`,
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
    "-cp",
    classPath,
  ];
}
