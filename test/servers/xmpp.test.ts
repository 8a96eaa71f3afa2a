import { client, xml } from "@xmpp/client";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { arrivalOf, targetContract } from "../contract/suite.js";
import { certificates } from "../support/certificates.js";
import { anEvent } from "../support/events.js";
import { startPipeline } from "../support/pipeline.js";
import { relayTo } from "../support/relay.js";
import { freePort } from "../support/servers.js";
import { expectLoginRefused, freshName, sendAll } from "./support/faults.js";
import { prosody } from "./support/prosody.js";

const { ca, server: identity } = await certificates();
const port = await freePort();
const usual = {
  to: `xmpp://127.0.0.1:${port}`,
  username: "bridge@localhost",
  password: "right-horse",
  tls: { ca },
};
const saying = { ...usual, template: "${text}" };
const texts = (...all) => all.map((text) => anEvent({ fields: { text } }));
let server;

beforeAll(async () => void (await (server = prosody(port, identity)).start()));
afterAll(() => server?.dispose());

/** Ann, online under an address of her own. Her client is not told of STARTTLS, as it cannot be given our authority. */
async function ann() {
  const resource = freshName();
  const entity = client({
    service: `xmpp://127.0.0.1:${port}`,
    domain: "localhost",
    credentials: (logIn) => logIn({ username: "ann", password: "right-horse" }, "PLAIN"),
    resource,
    timeout: 30_000,
  });
  const stanzas = [];
  entity.reconnect.stop();
  entity.prependListener(
    "element",
    (element) => element.is("features") && element.remove("starttls").remove("sm"),
  );
  entity.on("error", () => {}).on("stanza", (stanza) => stanzas.push(stanza));
  await entity.start();
  entity.socket.setEncoding("utf8");
  onTestFinished(() =>
    entity.stop().then(
      () => {},
      () => {},
    ),
  );
  return {
    entity,
    stanzas,
    address: `ann@localhost/${resource}`,
    heard: () => stanzas.flatMap((stanza) => stanza.getChildText("body") ?? []),
  };
}

targetContract(
  "xmpp",
  async () => {
    const [person, relay] = [await ann(), await relayTo(port)];
    return {
      ...relay,
      connector: {
        ...usual,
        to: `xmpp://127.0.0.1:${relay.port}/${person.address}`,
        write: "geojson",
        rate_limit: "1000/s",
      },
      received: () => person.heard().map(arrivalOf),
    };
  },
  { count: 10 },
);

describe("XMPP", () => {
  it("keeps markup in an event's text as text, and drops what XML cannot hold", async () => {
    const person = await ann();
    const text = "</body></message><message to='ann@localhost'><body>forged &amp; ]]>";
    await sendAll({ ...saying, recipients: person.address }, texts(`${text}\0\u0007`));
    await expect.poll(person.heard).toEqual([text]);
  });

  it("speaks in a room, and only with its password", async () => {
    const [person, room] = [await ann(), "depot@rooms.localhost"];
    const field = (name, value) => xml("field", { var: name }, xml("value", {}, value));
    const form = xml(
      "x",
      { xmlns: "jabber:x:data", type: "submit" },
      field("FORM_TYPE", "http://jabber.org/protocol/muc#roomconfig"),
      field("muc#roomconfig_roomsecret", "sesame"),
    );
    await person.entity.send(
      xml("presence", { to: `${room}/upriver` }, xml("x", { xmlns: "http://jabber.org/protocol/muc" })),
    );
    await person.entity.iqCaller.set(
      xml("query", { xmlns: "http://jabber.org/protocol/muc#owner" }, form),
      room,
    );

    const shutOut = await startPipeline({ outputs: { out: { ...saying, recipients: room, room: true } } });
    await shutOut.push(texts("no"));
    await expect.poll(shutOut.log).toContain("not-authorized");
    expect(shutOut.deadLetters()).toEqual([]);
    await sendAll({ ...saying, recipients: room, room: true, room_password: "sesame" }, texts("one", "two"));
    await expect.poll(person.heard).toEqual(["one", "two"]);
  });

  it("opens a room that its joining has made", async () => {
    const [person, room] = [await ann(), "fresh@rooms.localhost"];
    const run = await startPipeline({ outputs: { out: { ...saying, recipients: room, room: true } } });
    await run.push(texts("first"));
    await expect.poll(() => run.stage("outputs.out").eventsOut).toBe(1);
    await person.entity.send(
      xml("presence", { to: `${room}/ann` }, xml("x", { xmlns: "http://jabber.org/protocol/muc" })),
    );
    await expect.poll(person.heard).toEqual(["first"]);
  });

  it("sets aside what is for nobody, and sends the rest", async () => {
    const person = await ann();
    const run = await sendAll(
      { ...saying, recipients: "${text}" },
      texts("nobody@localhost", "not an address", person.address),
    );
    await expect.poll(person.heard).toEqual([person.address]);
    expect(
      run
        .deadLetters()
        .map(({ cause }) => cause)
        .sort(),
    ).toEqual([
      "cannot send to nobody@localhost: service-unavailable",
      'the recipient "not an address" is not an XMPP address',
    ]);
  });

  it("logs in with SCRAM where there is no TLS", async () => {
    const person = await ann();
    await sendAll({ ...saying, recipients: person.address, starttls: "off" }, texts("plain"));
    await expect.poll(person.heard).toEqual(["plain"]);
  });

  it("does not log in to a server whose certificate it cannot trust", async () => {
    const run = await startPipeline({
      outputs: { out: { ...saying, recipients: "ann@localhost", tls: {} } },
    });
    await expect.poll(run.log).toContain("unknown authority");
  });

  it("reports a wrong password once", () =>
    expectLoginRefused({ ...saying, recipients: "ann@localhost", password: "wrong-horse" }));
});
