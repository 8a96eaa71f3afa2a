import { once } from "node:events";
import { createServer as createHttpServer, type RequestListener } from "node:http";
import { createServer, type Server, type Socket } from "node:net";
import { onTestFinished } from "vitest";

const loopback = "127.0.0.1";

let portsTried = 0;

/**
 * A port for a server that starts later, or restarts. It is below the range that the system hands out, and
 * each test process draws from its own part, so nothing else takes it meanwhile.
 */
export async function freePort(): Promise<number> {
  for (;;) {
    const port = 12_000 + (process.pid % 400) * 50 + (portsTried++ % 50);
    const server = createServer().listen(port, loopback);
    try {
      await once(server, "listening");
    } catch {
      continue;
    }
    await once(server.close(), "close");
    return port;
  }
}

/** Starts any kind of server on loopback. It is closed, with its connections, when the test ends. */
export async function listen(server: Server, port = 0) {
  const sockets = new Set<Socket>();
  server.on("connection", (socket) => {
    sockets.add(socket);
    socket.on("error", () => {}).on("close", () => sockets.delete(socket));
  });
  await once(server.listen(port, loopback), "listening");
  async function close() {
    if (!server.listening) return;
    const closed = once(server.close(), "close");
    for (const socket of sockets) socket.destroy();
    await closed;
  }
  onTestFinished(close);
  return { port: server.address().port as number, sockets, close };
}

export async function httpServer(handler: RequestListener, port = 0) {
  const server = await listen(createHttpServer(handler), port);
  return { ...server, url: `http://${loopback}:${server.port}` };
}

/** A TCP server that keeps the lines it is sent. */
export async function lineServer(port = 0, lines: string[] = []) {
  const server = await listen(
    createServer((socket) => onLines(socket, (line) => lines.push(line))),
    port,
  );
  return { ...server, lines, url: `tcp://${loopback}:${server.port}` };
}

export function onLines(socket: Socket, take: (line: string) => void): void {
  let rest = "";
  socket.setEncoding("utf8").on("data", (text) => {
    const lines = (rest + text).split("\n");
    rest = lines.pop();
    for (const line of lines) take(line);
  });
}
