import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { installConda } from "./install.js";
import { serverFolder, serverProcess } from "./server.js";

/**
 * MongoDB, not yet started. With an `identity` it also takes TLS, and asks for a login: until it has a user, a
 * client on loopback may make one. With a `replicaSet` it waits to be told of its fellows.
 */
export function mongod(port, { identity, ca, replicaSet } = {}) {
  const programs = join(installConda("mongodb=8.0"), "bin");
  const folder = serverFolder("mongodb");
  const args = [`--port=${port}`, "--bind_ip=127.0.0.1", "--nounixsocket", "--dbpath=.", "--quiet"];
  if (replicaSet) args.push(`--replSet=${replicaSet}`, "--oplogSize=50");
  if (identity) {
    writeFileSync(join(folder, "server.pem"), `${identity.cert}\n${identity.key}`);
    writeFileSync(join(folder, "ca.pem"), ca);
    args.push("--auth", "--tlsMode=allowTLS", "--tlsCertificateKeyFile=server.pem", "--tlsCAFile=ca.pem");
    args.push("--tlsAllowConnectionsWithoutCertificates");
  }
  return serverProcess({
    command: join(programs, "mongod"),
    args: [...args, "--wiredTigerCacheSizeGB=0.25"],
    port,
    folder,
    ready: (output) => output.includes("Waiting for connections"),
  });
}
