import { once } from "node:events";
import { createServer } from "node:net";

/** Starts a server on a free loopback port. */
export async function listening(server) {
  const sockets = new Set();
  server.on("connection", (socket) =>
    sockets.add(socket.on("error", () => {}).on("close", () => sockets.delete(socket))),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    port: server.address().port,
    close() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

/**
 * A TCP server that counts lines, and keeps the bytes to be checked once the clock has stopped. `done` gives
 * the times of the first and the last byte.
 */
export async function lineSink(expectedLines) {
  const chunks = [];
  let [lines, firstAt] = [0, undefined];
  const server = createServer();
  const done = new Promise((resolve) => {
    server.on("connection", (socket) =>
      socket.on("data", (chunk) => {
        firstAt ??= performance.now();
        chunks.push(chunk);
        for (let at = chunk.indexOf(10); at !== -1; at = chunk.indexOf(10, at + 1)) lines++;
        if (lines >= expectedLines) resolve({ firstAt, lastAt: performance.now() });
      }),
    );
  });
  return {
    ...(await listening(server)),
    done,
    lines: () => Buffer.concat(chunks).toString().trimEnd().split("\n"),
  };
}

/** A TCP server that sends these bytes to whoever connects, and stays connected. `connected` gives the time. */
export async function byteSource(bytes) {
  const server = createServer((socket) => socket.write(bytes));
  const connected = once(server, "connection").then(() => performance.now());
  return { ...(await listening(server)), connected };
}
