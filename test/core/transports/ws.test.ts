import { once } from "node:events";
import { createServer } from "node:https";
import { describe, expect, it } from "vitest";
import { certificates } from "../../support/certificates.js";
import { anEvent, featureLine, numbered } from "../../support/events.js";
import { startListening, wsClient, wsServer } from "../../support/listeners.js";
import { startPipeline } from "../../support/pipeline.js";
import { freePort, httpServer } from "../../support/servers.js";

const reading = (from: string, options = {}) => ({ inputs: { in: { read: "geojson", from, ...options } } });

describe("ws", () => {
  it("sends its credentials, and logs in and subscribes again on each connection", async () => {
    const server = await wsServer();
    const options = {
      token: "s3cret",
      query: { area: "a b" },
      subprotocols: "feed.v1",
      login: "hello",
      subscribe: [{ box: [1, 2] }, "go"],
    };
    const run = await startPipeline(reading(`${server.url}/feed`, options));
    const greeting = ["hello", '{"box":[1,2]}', "go"];
    await expect.poll(() => server.messages).toEqual(greeting);
    for (const client of server.clients) client.close(4001, "over quota");
    await expect.poll(() => server.messages).toEqual([...greeting, ...greeting]);
    expect(server.requests[1]).toMatchObject({
      url: "/feed?area=a+b",
      headers: { authorization: "Bearer s3cret", "sec-websocket-protocol": "feed.v1" },
    });
    expect(run.log()).toContain('code 4001, "over quota"');
  });

  it("misses no message that comes with the handshake, over TLS", async () => {
    const { ca, server: identity } = await certificates();
    const https = createServer(identity);
    const server = await wsServer({}, https);
    https.on("upgrade", () => server.clients.forEach((client) => client.send(featureLine(anEvent()))));
    const run = await startPipeline(reading(`wss://127.0.0.1:${server.port}`, { tls: { ca } }));
    await expect.poll(() => run.received).toHaveLength(1);
  });

  it("says what a server answered in place of the handshake, and waits after wrong credentials", async () => {
    const { port } = await httpServer((_, response) => response.writeHead(401).end());
    const run = await startPipeline(reading(`ws://127.0.0.1:${port}`));
    await expect.poll(run.log).toMatch(/answered 401 Unauthorized.*Check the API key.*Next try in [56]s/);
  });

  it.each([
    ["answers no ping", { autoPong: false }, { keep_alive: "30ms" }, "did not answer a ping"],
    ["sends nothing", {}, { idle_timeout: "30ms" }, "idle_timeout"],
  ])("connects afresh when the server %s", async (_, behaviour, options, message) => {
    const server = await wsServer(behaviour);
    const run = await startPipeline(reading(server.url, options));
    await expect.poll(() => server.requests.length).toBeGreaterThan(1);
    expect(run.log()).toContain(message);
  });
});

describe("ws-server", () => {
  it("refuses a client with no token, and closes on one whose message is too large, at no cost to others", async () => {
    const port = await freePort();
    const run = await startListening(reading(`ws-server://:${port}`, { token: "s3cret", max_size: "1kB" }));
    const url = `ws://127.0.0.1:${port}`;
    await expect(wsClient(url)).rejects.toThrow("401");
    const [greedy, modest] = [await wsClient(`${url}?token=s3cret`), await wsClient(`${url}?token=s3cret`)];
    greedy.webSocket.send("x".repeat(2000));
    expect((await once(greedy.webSocket, "close"))[0]).toBe(1009);
    modest.webSocket.send("not a feature");
    modest.webSocket.send(featureLine(anEvent()));
    await expect.poll(() => run.received).toHaveLength(1);
    expect(run.stage("inputs.in").skipped.get("too_large")).toBe(1);
  });

  it("drops a client that stops reading, while another on a shared port gets every event", async () => {
    const port = await freePort();
    const run = await startListening({
      outputs: {
        out: { to: `ws-server://:${port}/live`, max_buffer: "1MB", batch_size: 20 },
        picture: { to: `http-server://:${port}/live` },
      },
    });
    (await wsClient(`ws://127.0.0.1:${port}/live`)).webSocket.pause();
    const { messages } = await wsClient(`ws://127.0.0.1:${port}/live`);
    await run.push(numbered(2000).map((event) => ({ ...event, fields: { text: "x".repeat(10_000) } })));
    await expect.poll(() => messages.length).toBe(2000);
    await run.expectClients(1);
    expect((await (await fetch(`http://127.0.0.1:${port}/live`)).json()).features).toHaveLength(5);
  });
});
