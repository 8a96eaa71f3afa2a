import { connect, createServer } from "node:net";
import { freePort, listen } from "./servers.js";

/**
 * A TCP relay in front of a server. It makes any server a peer that is down, restarts or is slow, at no cost
 * in start-up time. It is down until `up` is called.
 */
export async function relayTo(serverPort: number, fixedPort?: number) {
  const port = fixedPort ?? (await freePort());
  const pairs = new Set();
  let server;
  let stalled = false;
  const flow = ([near, far]) => void near.pipe(far).pipe(near);

  function accept(near) {
    const far = connect({ port: serverPort, host: "127.0.0.1", noDelay: true });
    const pair = [near, far];
    pairs.add(pair);
    near.on("close", () => (pairs.delete(pair), far.destroy()));
    far.on("error", () => near.destroy());
    if (!stalled) flow(pair);
  }

  return {
    port,
    async up() {
      server = await listen(createServer({ noDelay: true }, accept), port);
    },
    down: async () => server?.close(),
    /** Passes nothing on until the function that it returns is called. */
    stall() {
      stalled = true;
      for (const [near, far] of pairs) {
        near.unpipe(far);
        far.unpipe(near);
      }
      return () => {
        stalled = false;
        pairs.forEach(flow);
      };
    },
  };
}
