import { isIP } from "node:net";
import { z } from "zod";

export const isMulticast = (host: string) =>
  isIP(host) !== 0 && /^(22[4-9]\.|23\d\.|ff[\da-f]{2}:)/i.test(host);

export const networkInterface = z
  .string()
  .optional()
  .describe("For multicast, the IP address of the interface to use. By default the system chooses.");

/** A name with both kinds of address gets its IPv4 one: UDP cannot tell that nobody listens on the other. */
export async function lookUp(host: string): Promise<string> {
  const { lookup } = await import("node:dns/promises");
  const found = await lookup(host, { all: true });
  return (found.find(({ family }) => family === 4) ?? found[0])?.address ?? host;
}

export async function socketFor(host: string, reuseAddr = false) {
  const { createSocket } = await import("node:dgram");
  return createSocket({ type: isIP(host) === 6 ? "udp6" : "udp4", reuseAddr });
}
