import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { arrivalOf, targetContract } from "../contract/suite.js";
import { certificates } from "../support/certificates.js";
import { anEvent, numbered } from "../support/events.js";
import { startPipeline } from "../support/pipeline.js";
import { relayTo } from "../support/relay.js";
import { freePort } from "../support/servers.js";
import { expectLoginRefused, freshName, sendAll } from "./support/faults.js";
import { tlsInFrontOf } from "./support/tls-front.js";
import { mailServer } from "./support/mail-server.js";

const { ca, server: identity } = await certificates();
const [port, securePort] = [await freePort(), await freePort()];
const usual = {
  to: `smtp://127.0.0.1:${port}`,
  sender: "Fleet <fleet@example.org>",
  template: "Bus ${track}: ${text}",
};
const aRecipient = () => `${freshName()}@example.org`;
let server;

beforeAll(async () => void (await (server = mailServer(port, { port: securePort, ...identity })).start()));
afterAll(() => server?.dispose());

targetContract(
  "smtp",
  async () => {
    const [recipient, relay] = [aRecipient(), await relayTo(port)];
    return {
      ...relay,
      connector: {
        to: `smtp://127.0.0.1:${relay.port}/${recipient}`,
        sender: usual.sender,
        write: "geojson",
        rate_limit: "1000/s",
      },
      received: () => server.mailTo(recipient).map(({ text }) => arrivalOf(text)),
    };
  },
  { count: 10 },
);

describe("mail", () => {
  it("goes over STARTTLS with a login, as HTML in which an event's text stays text", async () => {
    const recipients = aRecipient();
    const secure = {
      to: `smtp://localhost:${securePort}`,
      username: "bridge",
      password: "right-horse",
      tls: { ca },
    };
    await sendAll(
      { ...usual, ...secure, recipients, subject: "Bus ${track} är sen", template: "<p>${text}</p>" },
      [anEvent({ fields: { text: "<img src=x>" } })],
    );
    expect(server.mailTo(recipients)).toMatchObject([
      {
        sender: "fleet@example.org",
        encrypted: true,
        authenticated: true,
        type: "text/html",
        text: "<p>&lt;img src=x&gt;</p>",
        headers: { subject: "Bus 7 är sen", from: usual.sender },
      },
    ]);
  });

  it("lets an event's text add no header, recipient or command", async () => {
    const [recipient, text] = [aRecipient(), "x\r\nBcc: spy@example.org\r\n\r\n.\r\nRSET"];
    const owners = [recipient, `${recipient}, spy@example.org`, `${recipient}>\r\nRCPT TO:<spy@example.org`];
    const run = await sendAll(
      { ...usual, recipients: "${owner}", subject: "${text}" },
      owners.map((owner) => anEvent({ fields: { owner, text } })),
    );
    const [mail, ...others] = server.mailTo(recipient);
    expect(mail).toMatchObject({
      recipients: [recipient],
      text: `Bus 7: ${text.replaceAll("\r", "")}`,
      headers: { subject: "x Bcc: spy@example.org . RSET" },
    });
    expect([mail.headers.bcc, others, server.mailTo("spy@example.org")]).toEqual([undefined, [], []]);
    expect(run.deadLetters()).toHaveLength(2);
  });

  it("sets aside what the server refuses, tries again what it defers, and writes to nobody twice", async () => {
    const recipient = aRecipient();
    const run = await sendAll({ ...usual, recipients: [recipient, "${track}@example.org"] }, [
      anEvent({ track: "nobody" }),
      anEvent({ track: "grey" }),
    ]);
    expect([server.mailTo(recipient).length, server.mailTo("grey@example.org").length]).toEqual([2, 1]);
    expect(run.deadLetters()).toMatchObject([
      { cause: expect.stringContaining("nobody@example.org: 550 5.1.1 No such user") },
    ]);
  });

  it("sends a digest as one mail that counts its events", async () => {
    const recipients = aRecipient();
    await sendAll({ ...usual, recipients, template: "${track}", digest: "300ms" }, numbered(3));
    expect(server.mailTo(recipients)).toMatchObject([
      { text: "bus-0\nbus-1\nbus-2", headers: { subject: "vehicle bus-0 (and 2 more)" } },
    ]);
  });

  it("sends no password to a server that has no TLS", async () => {
    const run = await startPipeline({
      outputs: { out: { ...usual, recipients: aRecipient(), username: "bridge", password: "right-horse" } },
    });
    await expect.poll(run.log).toContain("set starttls: off");
  });

  it("goes over TLS from the start", async () => {
    const [{ port: front, tls }, recipients] = [await tlsInFrontOf(port), aRecipient()];
    await sendAll({ ...usual, to: `smtps://localhost:${front}`, tls, recipients }, numbered(1));
    expect(server.mailTo(recipients)).toHaveLength(1);
  });

  it("reports a wrong password once", () =>
    expectLoginRefused({
      ...usual,
      to: `smtp://localhost:${securePort}/ann@example.org`,
      username: "bridge",
      password: "wrong-horse",
      tls: { ca },
    }));

  it("carries a text message to a carrier's gateway", async () => {
    await sendAll({ ...usual, to: "sms:+1 202 555 0147", gateway: usual.to, domain: "sms.example" }, [
      anEvent({ fields: { text: "late" } }),
    ]);
    expect(server.mailTo("12025550147@sms.example")).toMatchObject([{ text: "Bus 7: late" }]);
  });
});
