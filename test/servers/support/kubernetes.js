import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { certificates } from "../../support/certificates.js";
import { freePort } from "../../support/servers.js";
import { installConda } from "./install.js";
import { flags, serverFolder, serverProcess } from "./server.js";

/** Starts Kubernetes' API server on etcd. With no node and no controller it judges objects, and runs none. */
export async function startKubernetesApi() {
  const programs = join(installConda("kubernetes-server=1.34", "kubernetes-client=1.34", "etcd"), "bin");
  const folder = serverFolder("kubernetes");
  const { ca, server: identity } = await certificates();
  const files = {
    ca,
    cert: identity.cert,
    key: identity.key,
    tokens: "right-horse,test,1,system:masters",
    config: "",
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  const [storePort, peerPort, port] = [await freePort(), await freePort(), await freePort()];
  const [store, peer] = [storePort, peerPort].map((each) => `http://127.0.0.1:${each}`);

  function kubectl(args, input) {
    const reach = flags({
      kubeconfig: "config",
      "cache-dir": "cache",
      server: `https://127.0.0.1:${port}`,
      "certificate-authority": "ca",
      token: "right-horse",
    });
    const settings = { cwd: folder, input, encoding: "utf8", stdio: "pipe" };
    return execFileSync(join(programs, "kubectl"), [...reach, ...args], settings);
  }

  const etcd = serverProcess({
    command: join(programs, "etcd"),
    args: flags({
      "listen-client-urls": store,
      "advertise-client-urls": store,
      "listen-peer-urls": peer,
      "initial-advertise-peer-urls": peer,
      "initial-cluster": `default=${peer}`,
    }),
    port: storePort,
    folder,
  });
  const api = serverProcess({
    command: join(programs, "kube-apiserver"),
    args: flags({
      "etcd-servers": store,
      "bind-address": "127.0.0.1",
      "advertise-address": "127.0.0.1",
      "secure-port": port,
      "endpoint-reconciler-type": "none",
      "service-cluster-ip-range": "192.0.2.0/24",
      "tls-cert-file": "cert",
      "tls-private-key-file": "key",
      "token-auth-file": "tokens",
      "service-account-issuer": "test",
      "service-account-key-file": "cert",
      "service-account-signing-key-file": "key",
    }),
    folder,
    ready() {
      try {
        return kubectl(["get", "--raw=/readyz"]) === "ok";
      } catch {
        return false;
      }
    },
  });
  const dispose = () => api.stop("SIGKILL").then(() => etcd.dispose());
  await etcd.start();
  await api.start().catch((error) => dispose().then(() => Promise.reject(error)));
  return { kubectl, dispose };
}
