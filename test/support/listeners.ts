import { once } from "node:events";
import { createServer as createHttpServer } from "node:http";
import { connect, createServer } from "node:net";
import { expect, onTestFinished } from "vitest";
import { WebSocket, WebSocketServer } from "ws";
import { startPipeline } from "./pipeline.js";
import { freePort, listen, onLines } from "./servers.js";

/** A port that another program holds until `up` is called: for a listener, that is its peer being down. */
export async function takenPort() {
  const port = await freePort();
  const other = createServer((socket) => socket.destroy());
  return { port, up: (await listen(other, port)).close };
}

/** Starts a recipe, and waits until all its inputs and outputs have started. */
export async function startListening(recipe: object, settings = {}) {
  const run = await startPipeline(recipe, settings);
  const parts = [...run.pipeline.inputs, ...run.pipeline.outputs];
  await expect.poll(() => parts.filter(({ stage }) => stage.state !== "started").length).toBe(0);
  return {
    ...run,
    expectClients: (count: number, id = "outputs.out") =>
      expect.poll(() => run.stage(id).gauges.get("clients")).toBe(count),
  };
}

/** A TCP connection to loopback, closed when the test ends. */
export async function tcpClient(port: number) {
  const socket = connect({ port, host: "127.0.0.1", noDelay: true });
  onTestFinished(() => void socket.destroy());
  await once(socket, "connect");
  return socket.on("error", () => {});
}

export async function lineClient(port: number, lines: string[] = []) {
  const socket = await tcpClient(port);
  onLines(socket, (line) => lines.push(line));
  return { socket, lines };
}

/** The result of the first try that works. */
export async function onceItWorks<T>(attempt: () => Promise<T>): Promise<T> {
  let result;
  await expect.poll(async () => ((result = await attempt()), true)).toBe(true);
  return result;
}

/** Reads Server-Sent Events, and keeps the data of each. */
export async function eventStream(url: string, messages: string[] = []) {
  const stopper = new AbortController();
  onTestFinished(() => stopper.abort());
  const response = await fetch(url, { headers: { accept: "text/event-stream" }, signal: stopper.signal });
  void (async () => {
    let rest = "";
    for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
      const blocks = (rest + text).split("\n\n");
      rest = blocks.pop();
      messages.push(
        ...blocks.filter((block) => block !== ":").map((block) => block.replace(/^data: /gm, "")),
      );
    }
  })().catch(() => {});
  return { response, messages };
}

/** A WebSocket client that keeps the messages it is sent. */
export async function wsClient(url: string, options = {}, messages: string[] = []) {
  const webSocket = new WebSocket(url, options).on("message", (data: Buffer) =>
    messages.push(data.toString()),
  );
  onTestFinished(() => webSocket.terminate());
  await once(webSocket, "open");
  return { webSocket: webSocket.on("error", () => {}), messages };
}

/** A WebSocket server that keeps the requests and messages it is sent. */
export async function wsServer(options = {}, server = createHttpServer()) {
  const [messages, requests] = [[] as string[], []];
  const { clients } = new WebSocketServer({ server, ...options }).on("connection", (webSocket, request) => {
    requests.push(request);
    webSocket.on("error", () => {}).on("message", (data: Buffer) => messages.push(data.toString()));
  });
  const { port } = await listen(server);
  async function send(...texts: string[]) {
    await expect.poll(() => clients.size).toBe(1);
    for (const client of clients) for (const text of texts) client.send(text);
  }
  return { port, url: `ws://127.0.0.1:${port}`, clients, messages, requests, send };
}
