import { once } from "node:events";
import { isIP } from "node:net";
import { z } from "zod";
import { allowOption, endpointOf } from "../net/index.js";
import {
  defineTransport,
  errorCode,
  explain,
  hostAndPort,
  oneOrMore,
  PermanentError,
  size,
  sleep,
  toBuffer,
} from "../sdk/index.js";

const largestDatagram = 65_507;
/** A receiver's usual buffer holds about 250 datagrams, so a burst goes out in parts, with a pause between. */
const burst = 50;
const lookUpEvery = 60_000;

const isMulticast = (host: string) => isIP(host) !== 0 && /^(22[4-9]\.|23\d\.|ff[\da-f]{2}:)/i.test(host);

const networkInterface = z
  .string()
  .optional()
  .describe("For multicast, the IP address of the interface to use. By default the system chooses.");

/** A name with both kinds of address gets its IPv4 one: UDP cannot tell that nobody listens on the other. */
async function lookUp(host: string): Promise<string> {
  const { lookup } = await import("node:dns/promises");
  const found = await lookup(host, { all: true });
  return (found.find(({ family }) => family === 4) ?? found[0])?.address ?? host;
}

async function socketFor(host: string, reuseAddr = false) {
  const { createSocket } = await import("node:dgram");
  return createSocket({ type: isIP(host) === 6 ? "udp6" : "udp4", reuseAddr });
}

export const udp = defineTransport({
  name: "udp",
  summary: "Sends each event as one datagram: to a host, a broadcast address or a multicast group.",
  schemes: ["udp"],
  target: {
    options: z.strictObject({
      interface: networkInterface,
      ttl: z.int().min(0).max(255).default(1).describe("For multicast, how many routers it may pass."),
    }),
    confirms: false,
    medium: "message",
    validate: (_, address) => void hostAndPort(address),
    async open(options, { address, encoder, fail }) {
      const { host, port } = hostAndPort(address);
      let peer = { host: await lookUp(host), at: performance.now() };
      const socket = await socketFor(peer.host);
      try {
        await once(socket.bind(0, peer.host.startsWith("127.") ? "127.0.0.1" : undefined), "listening");
        socket.setBroadcast(true);
        socket.setMulticastTTL(options.ttl);
        if (options.interface !== undefined) socket.setMulticastInterface(options.interface);
      } catch (error) {
        socket.close();
        throw error;
      }
      socket.on("error", fail);

      const sendOne = (datagram: Buffer) =>
        new Promise<void>((resolve, reject) =>
          socket.send(datagram, port, peer.host, (error) => (error ? reject(error) : resolve())),
        );

      return {
        async send(events) {
          const datagrams = events.map((event) => toBuffer(encoder.records([event])));
          const large = datagrams.find(({ length }) => length > largestDatagram);
          if (large) throw new PermanentError(`it takes ${large.length} bytes, more than a datagram holds.`);
          if (performance.now() - peer.at > lookUpEvery)
            peer = { host: await lookUp(host), at: performance.now() };
          for (let start = 0; start < datagrams.length; start += burst) {
            if (start > 0) await sleep(2);
            await Promise.all(datagrams.slice(start, start + burst).map(sendOne));
          }
        },
        close: () => void socket.close(),
      };
    },
  },
});

export const udpServer = defineTransport({
  name: "udp-server",
  summary: "Receives datagrams, each as one message. An address that is a multicast group is joined.",
  schemes: ["udp-server"],
  source: {
    options: z.strictObject({
      allow: allowOption,
      multicast: oneOrMore(z.string().refine(isMulticast, "must be a multicast address, such as 239.2.3.1."))
        .optional()
        .describe("Groups to join, when the address is 0.0.0.0 and not itself a group."),
      interface: networkInterface,
      receive_buffer: size()
        .prefault("8MB")
        .describe("The room to ask of the system for datagrams that come in a burst."),
    }),
    mode: "stream",
    acknowledges: false,
    canWait: false,
    validate: (_, address) => void hostAndPort(address),
    claim: ({ multicast }, address) =>
      multicast || isMulticast(address.host) ? undefined : `the UDP port ${endpointOf(address)}`,
    create: (options, context) => ({
      async read(signal) {
        const { admitter, peerHost, warnIfOpen } = await import("../net/listen/access.js");
        const { address, intake, log } = context;
        const host = await lookUp(hostAndPort(address).host);
        const groups = [...(isMulticast(host) ? [host] : []), ...(options.multicast ?? [])];
        const admits = admitter(options.allow);
        const socket = await socketFor(host, groups.length > 0);
        let open = true;

        socket.on("message", (bytes, peer) => {
          const sender = peerHost(peer.address);
          if (!admits(sender))
            return intake.skip("not_allowed", `ignored ${sender}, which is not in "allow".`);
          const reply = (answer: Uint8Array) =>
            void (open && peer.port > 0 && socket.send(answer, peer.port, peer.address, () => {}));
          intake.message(bytes, { sender, reply }).catch((error: unknown) => socket.emit("error", error));
        });

        try {
          // Windows cannot bind to a group.
          const local = isMulticast(host) && process.platform === "win32" ? undefined : host;
          await once(socket.bind(address.port, local), "listening");
          for (const group of groups) socket.addMembership(group, options.interface);
          try {
            socket.setRecvBufferSize(options.receive_buffer);
          } catch (error) {
            log.debug(`keeping the usual receive buffer: ${explain(error)}`);
          }
          if (!options.allow) warnIfOpen(context, "allow");
          context.started();
          const [fault] = (await once(socket, "error", { signal })) as [Error];
          throw fault;
        } catch (error) {
          if (errorCode(error) !== "ABORT_ERR") throw error;
        } finally {
          open = false;
          socket.on("error", () => {}).close();
        }
      },
    }),
  },
});
