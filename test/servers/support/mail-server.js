import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { installDebian } from "./install.js";
import { serverFolder, serverProcess } from "./server.js";

/** aiosmtpd, not yet started. On `secure.port` it wants STARTTLS and bridge's password, right-horse. */
export function mailServer(port, secure) {
  installDebian("python3-aiosmtpd");
  const folder = serverFolder("mail");
  writeFileSync(join(folder, "identity.pem"), `${secure.key}\n${secure.cert}`);
  writeFileSync(join(folder, "mail.jsonl"), "");
  const script = fileURLToPath(new URL("mail-server.py", import.meta.url));
  return {
    ...serverProcess({
      command: "/usr/bin/python3",
      args: [script, String(port), String(secure.port)],
      port,
      folder,
    }),
    mailTo: (recipient) =>
      readFileSync(join(folder, "mail.jsonl"), "utf8")
        .split("\n")
        .slice(0, -1)
        .map((line) => JSON.parse(line))
        .filter(({ recipients }) => recipients.includes(recipient)),
  };
}
