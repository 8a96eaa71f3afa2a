import { execFileSync } from "node:child_process";
import { chownSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { installDebian } from "./install.js";
import { flags, serverFolder, serverProcess } from "./server.js";

const nobody = 65_534;

/** A PostgreSQL cluster with PostGIS at hand, not yet started. Its user is bridge, with the password right-horse. */
export function postgis(port, identity) {
  installDebian("postgresql");
  const version = Math.max(...readdirSync("/usr/lib/postgresql").map(Number));
  installDebian(`postgresql-${version}-postgis-3`, `postgresql-${version}-postgis-3-scripts`);
  const programs = `/usr/lib/postgresql/${version}/bin`;
  const folder = serverFolder("postgis");
  // PostgreSQL will not run as root.
  const user = process.getuid() === 0 ? { uid: nobody, gid: nobody } : {};
  function secretFile(name, text) {
    writeFileSync(join(folder, name), text, { mode: 0o600 });
    if (user.uid) chownSync(join(folder, name), nobody, nobody);
    return join(folder, name);
  }
  const login = ["-U", "bridge", "-A", "scram-sha-256", "--pwfile", secretFile("password", "right-horse")];
  execFileSync(join(programs, "initdb"), ["-D", "data", "-E", "UTF8", "--no-locale", "--no-sync", ...login], {
    cwd: folder,
    stdio: "pipe",
    ...user,
  });
  const settings = {
    port,
    listen_addresses: "127.0.0.1",
    unix_socket_directories: "",
    ...(identity && {
      ssl: "on",
      ssl_cert_file: secretFile("cert.pem", identity.cert),
      ssl_key_file: secretFile("key.pem", identity.key),
    }),
  };
  const server = serverProcess({
    command: join(programs, "postgres"),
    args: ["-D", "data", ...flags(settings)],
    port,
    folder,
    ready: (output) => output.includes("ready to accept connections"),
    ...user,
  });
  return {
    ...server,
    url: `postgres://bridge:right-horse@127.0.0.1:${port}/postgres`,
    // Its workers leave its process group, so only it can end them.
    dispose: () => server.stop("SIGQUIT").then(() => server.dispose()),
  };
}
