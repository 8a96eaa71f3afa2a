import { connect } from "node:net";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { arrivalOf, sourceContract, targetContract } from "../contract/suite.js";
import { anEvent, featureLine, numbered } from "../support/events.js";
import { relayTo } from "../support/relay.js";
import { freePort } from "../support/servers.js";
import {
  acknowledgementCases,
  expectLoginRefused,
  expectNothingLostInRestart,
  freshName,
  numbersOf,
  sendAll,
  startReading,
} from "./support/faults.js";
import { tlsInFrontOf } from "./support/tls-front.js";
import { activemq } from "./support/java-servers.js";

const port = await freePort();
const login = { username: "bridge", password: "right-horse" };
const url = (destination, at = port) => `stomp://127.0.0.1:${at}${destination}`;
let broker;

beforeAll(async () => void (await (broker = activemq(port)).start()));
afterAll(() => broker?.dispose());

/** A client written from the STOMP 1.2 specification, for bodies with no zero byte. */
async function peerAt(destination) {
  const socket = connect({ port, host: "127.0.0.1", noDelay: true }).on("error", () => {});
  onTestFinished(() => void socket.destroy());
  const frames = [];
  let [rest, receipts] = ["", 0];
  socket.setEncoding("utf8").on("data", (text) => {
    const whole = (rest + text).split("\0");
    rest = whole.pop();
    for (const frame of whole) {
      const [, command, head, body] = /^\n*(\w+)\n(.*?)\n\n(.*)$/s.exec(frame);
      frames.push({
        command,
        body,
        headers: Object.fromEntries(head.split("\n").map((line) => line.split(":"))),
      });
    }
  });
  async function confirmed(text) {
    socket.write(text.replace("RECEIPT", `receipt:${++receipts}`));
    const id = String(receipts);
    await expect
      .poll(() => frames.some(({ headers }) => headers["receipt-id"] === id), { interval: 5 })
      .toBe(true);
  }
  socket.write("CONNECT\naccept-version:1.2\nhost:/\nlogin:bridge\npasscode:right-horse\n\n\0");
  return {
    publish(texts) {
      const sends = texts.map(
        (text) => `SEND\ndestination:${destination}\npersistent:true\ntransaction:t\n\n${text}\0`,
      );
      return confirmed(`BEGIN\ntransaction:t\n\n\0${sends.join("")}COMMIT\ntransaction:t\nRECEIPT\n\n\0`);
    },
    subscribe: () => confirmed(`SUBSCRIBE\nid:1\ndestination:${destination}\nRECEIPT\n\n\0`),
    messages: () => frames.filter(({ command }) => command === "MESSAGE"),
  };
}

const aQueue = () => `/queue/${freshName()}`;

targetContract(
  "stomp",
  async () => {
    const queue = aQueue();
    const [peer, relay] = [await peerAt(queue), await relayTo(port)];
    await peer.subscribe();
    return {
      ...relay,
      connector: { to: url(queue, relay.port), ...login },
      received: () => peer.messages().map(({ body }) => arrivalOf(body)),
    };
  },
  { count: 60 },
);

sourceContract("stomp", async () => {
  const queue = aQueue();
  const [peer, relay] = [await peerAt(queue), await relayTo(port)];
  return {
    ...relay,
    connector: { from: url(queue, relay.port), ...login },
    send: (events) => peer.publish(events.map(featureLine)),
  };
});

acknowledgementCases("stomp", async () => {
  const queue = aQueue();
  return { connector: { from: url(queue), prefetch: 5, ...login }, publish: (await peerAt(queue)).publish };
});

describe("STOMP", () => {
  it("keeps a topic's messages for a named subscription while it is stopped", async () => {
    const connector = { from: url("/topic/kept"), subscription: "depot", topic_field: "topic", ...login };
    await (await startReading(connector)).stop();
    await sendAll({ to: url("/topic/kept"), ...login }, numbered(1));
    const run = await startReading(connector);
    await expect.poll(() => run.received).toMatchObject([{ fields: { n: 0, topic: "/topic/kept" } }]);
  });

  it("lets an event's text add no destination, header or frame", async () => {
    const peer = await peerAt("/queue/bus.a_queue___b");
    await peer.subscribe();
    const note = "x\npriority:9\n\n\0SEND";
    await sendAll(
      {
        to: url("/queue/bus.${track}"),
        write: "message",
        template: "${track}",
        headers: { note: "${note}" },
        ...login,
      },
      [anEvent({ track: "a,queue://b", fields: { note } })],
    );
    await expect
      .poll(peer.messages)
      .toMatchObject([{ body: "a,queue://b", headers: { note: "x priority\\c9 SEND", priority: "4" } }]);
  });

  it("carries a body with a zero byte whole", async () => {
    const [address, text] = [url(aQueue()), "text\0SEND"];
    await sendAll({ to: address, write: "message", template: "${text}", ...login }, [
      anEvent({ fields: { text } }),
    ]);
    const run = await startReading({ from: address, ...login });
    await expect.poll(() => run.deadLetters().length).toBeGreaterThan(0);
    expect(Buffer.from(run.deadLetters()[0].raw, "base64").toString()).toBe(text);
  });

  it("sets aside the events whose destination is forbidden, and sends the rest", async () => {
    const peer = await peerAt("/queue/to.allowed");
    await peer.subscribe();
    const events = ["allowed", "forbidden", "allowed"].map((track, n) => anEvent({ track, fields: { n } }));
    const run = await sendAll({ to: url("/queue/to.${track}"), ...login }, events);
    expect(run.deadLetters()).toMatchObject([
      { cause: expect.stringContaining("not authorized"), event: { fields: { n: 1 } } },
    ]);
    await expect
      .poll(() => new Set(peer.messages().map(({ body }) => arrivalOf(body).n)))
      .toEqual(new Set([0, 2]));
  });

  it("notices a broker whose heartbeats stop", async () => {
    const relay = await relayTo(port);
    await relay.up();
    const run = await startReading({ from: url(aQueue(), relay.port), keep_alive: "1s", ...login });
    relay.stall();
    await expect.poll(run.log).toContain("heartbeats stopped");
  });

  it("writes and reads over TLS", async () => {
    const { port: front, tls } = await tlsInFrontOf(port);
    const address = `stomps://localhost:${front}${aQueue()}`;
    await sendAll({ to: address, tls, ...login }, numbered(1));
    const run = await startReading({ from: address, tls, ...login });
    await expect.poll(() => numbersOf(run.received)).toEqual([0]);
  });

  it.each(["to", "from"])("reports a wrong password for `%s` once", (key) =>
    expectLoginRefused({ [key]: url("/queue/any"), ...login, password: "wrong-horse" }),
  );

  it("loses nothing when ActiveMQ is killed under load", async () => {
    const address = url(aQueue());
    await expectNothingLostInRestart(
      broker,
      { in: { from: address, ...login }, out: { to: address, ...login } },
      { step: 20 },
    );
  });
});
