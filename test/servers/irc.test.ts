import { connect, createServer } from "node:net";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { arrivalOf, sourceContract, targetContract } from "../contract/suite.js";
import { anEvent, featureLine, numbered } from "../support/events.js";
import { startPipeline } from "../support/pipeline.js";
import { relayTo } from "../support/relay.js";
import { freePort, listen, onLines } from "../support/servers.js";
import { expectLoginRefused, freshName, sendAll, startReading } from "./support/faults.js";
import { tlsInFrontOf } from "./support/tls-front.js";
import { ngircd } from "./support/ngircd.js";

const port = await freePort();
const usual = { password: "right-horse" };
const fast = { ...usual, line_interval: "0s" };
const url = (path, at = port) => `irc://127.0.0.1:${at}/${path}`;
let server;

beforeAll(async () => void (await (server = ngircd(port)).start()));
afterAll(() => server?.dispose());

/** A person in a channel, written from RFC 2812. */
async function personIn(channel, key = "") {
  const socket = connect({ port, host: "127.0.0.1", noDelay: true }).on("error", () => {});
  onTestFinished(() => void socket.destroy());
  const [nick, lines] = [freshName(), []];
  onLines(socket, (line) => lines.push(line.replace(/\r$/, "")));
  socket.write(`PASS right-horse\r\nNICK ${nick}\r\nUSER test 0 * :test\r\nJOIN #${channel} ${key}\r\n`);
  await expect.poll(() => lines.some((line) => line.includes(" 366 "))).toBe(true);
  return {
    nick,
    lines,
    write: (line) => socket.write(`${line}\r\n`),
    say: (text) => socket.write(`PRIVMSG #${channel} :${text.trim()}\r\n`),
    heard: () => lines.flatMap((line) => /^\S+ PRIVMSG \S+ :(.*)$/s.exec(line)?.[1] ?? []),
  };
}

targetContract(
  "irc",
  async () => {
    const channel = freshName();
    const [person, relay] = [await personIn(channel), await relayTo(port)];
    return {
      ...relay,
      connector: { to: url(channel, relay.port), ...fast },
      received: () => person.heard().map(arrivalOf),
    };
  },
  { count: 5 },
);

sourceContract(
  "irc",
  async () => {
    const channel = freshName();
    const [person, relay] = [await personIn(channel), await relayTo(port)];
    return {
      ...relay,
      connector: { from: url(channel, relay.port), ...usual },
      send: async (events) => events.map(featureLine).forEach(person.say),
    };
  },
  { count: 5 },
);

describe("IRC", () => {
  const saying = { write: "message", template: "${text}", ...fast };
  const texts = (...all) => all.map((text) => anEvent({ fields: { text } }));

  it("lets an event's text give no command and name no other channel", async () => {
    const person = await personIn("bus-a__b_c");
    await sendAll({ to: url("#bus-${track}"), ...saying }, [
      anEvent({ track: "a,#b c", fields: { text: "\u0001DCC\u0001 hi\r\nTOPIC #bus-a__b_c :mine" } }),
    ]);
    await expect.poll(person.heard).toEqual(["DCC  hi TOPIC #bus-a__b_c :mine"]);
    expect(person.lines.filter((line) => line.split(" ")[1] === "TOPIC")).toEqual([]);
  });

  it("splits long text between characters, and sets aside what would flood", async () => {
    const person = await personIn("long");
    const run = await sendAll({ to: url("long"), ...saying }, texts("x".repeat(3000), "北".repeat(300)));
    await expect.poll(() => person.heard().join("")).toBe("北".repeat(300));
    expect(run.deadLetters()).toMatchObject([{ cause: expect.stringContaining("max_size") }]);
  });

  it("writes to a person, and sets aside what is for one who is not there", async () => {
    const person = await personIn("lobby");
    const run = await sendAll({ to: url("${text},isnick"), ...saying }, texts("absent", person.nick));
    await expect.poll(person.heard).toEqual([person.nick]);
    expect(run.deadLetters()).toMatchObject([{ cause: expect.stringContaining("cannot send to absent") }]);
  });

  it("enters a locked channel with its key, and keeps the events without it", async () => {
    const person = await personIn("locked", "sesame");
    const shutOut = await startPipeline({ outputs: { out: { to: url("locked"), ...saying } } });
    await shutOut.push(texts("no"));
    await expect.poll(shutOut.log).toContain("cannot send to #locked");
    expect(shutOut.deadLetters()).toEqual([]);
    await sendAll({ to: url("locked"), room_password: "sesame", ...saying }, texts("yes"));
    await expect.poll(person.heard).toEqual(["yes"]);
  });

  it("reads only the named senders, over TLS", async () => {
    const [trusted, stranger, { port: front, tls }] = [
      await personIn("feed"),
      await personIn("feed"),
      await tlsInFrontOf(port),
    ];
    const run = await startReading({
      from: `ircs://localhost:${front}/feed`,
      tls,
      senders: trusted.nick,
      sender_field: "by",
      ...usual,
    });
    const [first, second] = numbered(2).map(featureLine);
    stranger.say(first);
    await expect.poll(trusted.heard).toHaveLength(1);
    trusted.say(second);
    await expect.poll(() => run.received).toMatchObject([{ fields: { n: 1, by: trusted.nick } }]);
  });

  it("logs in with SASL PLAIN, to a stand-in since ngIRCd has no accounts", async () => {
    // The proof for the account jilles in IRCv3's example, without its authorization identity.
    const replies = {
      "CAP REQ :sasl": "CAP * ACK :sasl",
      "AUTHENTICATE PLAIN": "AUTHENTICATE +",
      "AUTHENTICATE AGppbGxlcwBzZXNhbWU=": ":s 903 upriver :ok",
      "CAP END": ":s 001 upriver :Welcome",
    };
    const standIn = await listen(
      createServer((socket) =>
        onLines(socket, (line) =>
          socket.write(`${replies[line.trim()] ?? line.trim().replace("PING", ":s PONG s")}\r\n`),
        ),
      ),
    );
    const run = await startReading({
      from: url("feed", standIn.port),
      username: "jilles",
      password: "sesame",
    });
    expect(run.log()).toBe("");
  });

  it.each(["to", "from"])("reports a wrong password for `%s` once", (key) =>
    expectLoginRefused({ [key]: url("any"), password: "wrong-horse" }),
  );

  it("sends on after ngIRCd is killed in mid-batch, and sets nothing aside", async () => {
    const run = await startPipeline({
      outputs: { out: { to: url("restart"), ...usual, line_interval: "200ms" } },
    });
    await run.push(numbered(10));
    await expect.poll(() => run.stage("outputs.out").eventsOut).toBeGreaterThan(0);
    await server.stop("SIGKILL");
    await expect.poll(run.log).toContain("Next try");
    await server.start();
    await expect.poll(() => run.stage("outputs.out").eventsOut).toBe(10);
    expect(run.deadLetters()).toEqual([]);
  });
});
