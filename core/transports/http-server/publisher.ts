import type { ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { WebListenerSettings } from "../../net/index.js";
import { Audience, type Call, deny, listenWeb } from "../../net/listen/index.js";
import {
  type GeoEvent,
  PermanentError,
  type Target,
  type TargetContext,
  toBuffer,
  UsageError,
} from "../../sdk/index.js";
import { Documents, isKnownTo, packed } from "./documents.js";

type Settings = WebListenerSettings & { sse: boolean; max_buffer: number };

const acceptsGzip = /\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))/i;
const worthPacking = 256;
const textual = /^text\/|json|xml/;

/** Serves the current picture: whole on each GET, or once and then event by event. */
export async function publisher(options: Settings, context: TargetContext): Promise<Target> {
  const { encoder, picture } = context;
  const documents = new Documents(context);
  const audience = new Audience<{ socket: Socket; response: ServerResponse }>(options, context);

  /** Every line gets its own `data:`, so an event's text cannot end its message or start another. */
  function serverSentEvent(event: GeoEvent): string {
    const message = encoder.message(event);
    const text = typeof message === "string" ? message : toBuffer(message).toString();
    return text === "" ? "" : `data: ${text.replace(/\r\n?|\n/g, "\ndata: ")}\n\n`;
  }

  function unlessUnwritable(event: GeoEvent): string {
    try {
      return serverSentEvent(event);
    } catch (error) {
      if (error instanceof PermanentError) return "";
      throw error;
    }
  }

  function stream({ request }: Call, response: ServerResponse): void {
    if (!textual.test(encoder.contentType()))
      return deny(response, { status: 406, message: "this format is not text, so it has no event stream." });
    response.writeHead(200, {
      "content-type": "text/event-stream; charset=utf-8",
      "cache-control": "no-store",
      "x-accel-buffering": "no",
    });
    if (request.method === "HEAD") return void response.end();
    response.write(`:\n\n${picture.events().map(unlessUnwritable).join("")}`);
    audience.add({ socket: request.socket, response });
  }

  async function serve({ request: { headers }, query }: Call, response: ServerResponse): Promise<void> {
    let document;
    try {
      document = documents.get(query);
    } catch (error) {
      if (error instanceof UsageError) return deny(response, { status: 400, message: error.message });
      throw error;
    }
    response.appendHeader("vary", "Accept, Accept-Encoding");
    const validators = {
      etag: document.tag,
      "last-modified": new Date(document.modified * 1000).toUTCString(),
      "cache-control": "no-cache",
    };
    if (isKnownTo(headers, document)) return void response.writeHead(304, validators).end();
    const pack = document.body.length >= worthPacking && acceptsGzip.test(headers["accept-encoding"] ?? "");
    const body = pack ? await packed(document) : document.body;
    response.writeHead(200, {
      ...validators,
      "content-type": encoder.contentType(query),
      "content-length": body.length,
      ...(pack && { "content-encoding": "gzip" }),
    });
    response.end(body);
  }

  const stop = await listenWeb(options, context, {
    methods: ["GET", "HEAD"],
    respond: (call, response) =>
      options.sse || call.request.headers.accept?.includes("text/event-stream")
        ? stream(call, response)
        : serve(call, response),
  });
  // Proxies close a response that stays silent.
  const heartbeat = setInterval(() => {
    for (const { response } of audience.clients) response.write(":\n\n");
  }, options.keep_alive);

  return {
    send: (events) =>
      audience.send(events.length, () => {
        const bytes = Buffer.from(events.map(serverSentEvent).join(""));
        return ({ response }) => response.write(bytes);
      }),
    flush: () => audience.flush(),
    close() {
      clearInterval(heartbeat);
      for (const { response } of audience.clients) response.end();
      return stop();
    },
  };
}
