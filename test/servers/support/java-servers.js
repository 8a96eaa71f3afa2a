import { fileURLToPath } from "node:url";
import { installMaven, javaArguments } from "./java.js";
import { serverFolder, serverProcess } from "./server.js";

/** Runs the Java source file of that name in this folder, which takes a port and prints "ready". */
function javaServer(name, port, artifacts, flags = []) {
  const folder = serverFolder(name.toLowerCase());
  const source = fileURLToPath(new URL(`${name}.java`, import.meta.url));
  return serverProcess({
    command: "java",
    args: [...javaArguments(installMaven(...artifacts), folder), ...flags, source, String(port)],
    port,
    folder,
    ready: (output) => /^ready$/m.test(output),
  });
}

const logger = "org.slf4j:slf4j-simple:2.0.17";

export const activemq = (port) =>
  javaServer(
    "ActiveMq",
    port,
    [
      ...["broker", "stomp", "kahadb-store", "jaas"].map(
        (part) => `org.apache.activemq:activemq-${part}:6.1.8`,
      ),
      logger,
    ],
    // Else it opens a port on every interface, just to make its ids unique.
    ["-Dactivemq.idgenerator.localport=1"],
  );

export const hadoop = (port) =>
  javaServer("Hadoop", port, [
    ...["minicluster", "api", "runtime"].map((part) => `org.apache.hadoop:hadoop-client-${part}:3.4.1`),
    "org.glassfish.jaxb:jaxb-runtime:2.3.9",
    "junit:junit:4.13.2",
    "org.mockito:mockito-core:4.11.0",
    "org.slf4j:slf4j-simple:1.7.36",
  ]);
