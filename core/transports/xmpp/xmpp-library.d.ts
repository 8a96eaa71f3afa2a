/** The part of `@xmpp/client` that is used. It ships no types. */
declare module "@xmpp/client" {
  import type { EventEmitter } from "node:events";

  export interface Element {
    name: string;
    attrs: Record<string, string | undefined>;
    getChild(name: string): Element | undefined;
    getChildText(name: string): string | null;
    remove(name: string, namespace: string): void;
    getChildElements(): Element[];
  }

  export interface Client extends EventEmitter {
    transports: (new () => object)[];
    reconnect: { stop(): void };
    _findTransport(service: string): new () => object;
    start(): Promise<unknown>;
    send(element: Element): Promise<void>;
  }

  export function client(options: {
    service: string;
    domain: string;
    credentials(
      logIn: (
        login: { username: string; password: string },
        mechanism: string,
        agent: Element,
      ) => Promise<void>,
      offered: string[],
    ): Promise<void>;
    timeout: number;
  }): Client;

  export function xml(name: string, attributes: object, ...children: (Element | string)[]): Element;
}
