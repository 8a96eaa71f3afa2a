import { connect } from "node:net";
import { createServer } from "node:tls";
import { certificates } from "../../support/certificates.js";
import { listen } from "../../support/servers.js";

/** Puts TLS in front of a plain server, as a load balancer would. Gives its port and the `tls` option that trusts it. */
export async function tlsInFrontOf(serverPort: number) {
  const { ca, server: identity } = await certificates();
  const front = createServer(identity, (near) => {
    const far = connect(serverPort, "127.0.0.1").on("error", () => near.destroy());
    near.on("error", () => {}).on("close", () => far.destroy());
    near.pipe(far).pipe(near);
  });
  return { port: (await listen(front)).port, tls: { ca } };
}
