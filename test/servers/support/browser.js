import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";
import { installDebian } from "./install.js";

/** Debian's Chromium, headless, with WebGL in software. It can look up no host name. */
export function launchBrowser() {
  installDebian("chromium", "fonts-dejavu-core");
  return chromium.launch({
    executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
    args: [
      "--use-angle=swiftshader",
      "--enable-unsafe-swiftshader",
      "--disable-quic",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ],
  });
}
