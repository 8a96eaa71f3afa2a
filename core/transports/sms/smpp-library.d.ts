/** The part of the `smpp` package that is used. It ships no types. */
declare module "smpp" {
  import type { EventEmitter } from "node:events";
  import type { Socket } from "node:net";

  export interface Pdu {
    command: string;
    command_status: number;
    isResponse(): boolean;
    response(): Pdu;
  }

  export interface Session extends EventEmitter {
    send(pdu: Pdu, onResponse?: (response: Pdu) => void): boolean;
  }

  const smpp: {
    Session: new (options: { socket: Socket }) => Session;
    PDU: new (command: string, parameters?: object) => Pdu;
    errors: Record<string, number>;
    encodings: Record<"ASCII" | "UCS2", { match(text: string): boolean; encode(text: string): Buffer }>;
  };
  export default smpp;
}
