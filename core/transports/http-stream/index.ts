import { z } from "zod";
import { unpacked } from "../framing/index.js";
import {
  checkWebAddress,
  chunksOf,
  type HttpAnswer,
  httpClient,
  httpOptions,
  mediaType,
  statusError,
} from "../net/index.js";
import {
  defineTransport,
  duration,
  type FeedRequest,
  oneOrMore,
  PassingError,
  size,
  sizeText,
  type SourceContext,
  UnreadableError,
} from "../sdk/index.js";

const options = z.strictObject({
  ...httpOptions,
  timeout: httpOptions.timeout.describe("How long the answer may take to begin."),
  max_size: size().prefault("64MB").describe("The largest Server-Sent Event."),
  method: z.enum(["GET", "POST"]).default("GET").describe("The request's method."),
  body: z.string().optional().describe("What to post."),
  event_types: oneOrMore(z.string())
    .optional()
    .describe("Take only the Server-Sent Events of these types. One with no type is a `message`."),
  idle_timeout: duration()
    .prefault("10m")
    .describe("Connect afresh after this long without data. 0s waits for ever."),
  refusal_wait: duration()
    .prefault("0s")
    .describe(
      "The least wait after an HTTP error. It doubles with each further one, up to 64 times as long.",
    ),
  rate_limit_wait: duration().prefault("0s").describe("As `refusal_wait`, after the status 429."),
});

type Settings = z.output<typeof options>;

const cursorOf = ({ state }: SourceContext) => state<string>("cursor", { expireAfter: Infinity });

/** Hands in each Server-Sent Event as a message. Gives the wait that the server asks for before a new connection. */
async function readEvents(
  chunks: AsyncIterable<Buffer>,
  { event_types: types, max_size }: Settings,
  context: SourceContext,
): Promise<number | undefined> {
  const { createParser } = await import("eventsource-parser");
  const [text, cursor] = [new TextDecoder(), cursorOf(context)];
  const found: { event?: string; id?: string; data: string }[] = [];
  let retry: number | undefined;
  let overflowed = false;
  const parser = createParser({
    maxBufferSize: max_size,
    onEvent: (event) => found.push(event),
    onRetry: (milliseconds) => (retry = milliseconds),
    onError: ({ type }) => (overflowed ||= type === "max-buffer-size-exceeded"),
  });
  for await (const chunk of chunks) {
    parser.feed(text.decode(chunk, { stream: true }));
    for (const { event = "message", id, data } of found.splice(0)) {
      if (data !== "" && (types?.includes(event) ?? true))
        await context.intake.message(Buffer.from(data), { sender: context.address.host });
      if (id !== undefined) cursor.set("id", id);
    }
    if (overflowed) throw new UnreadableError(`sent an event of more than ${sizeText(max_size)} (max_size)`);
  }
  return retry;
}

/** A header carries bytes, and the id's are UTF-8. */
const asHeader = (id: string) => Buffer.from(id.replace(/\p{Cc}/gu, "")).toString("latin1");

export const httpStream = defineTransport({
  name: "http-stream",
  summary: "Holds a long HTTP response open, and reads it as a stream or as Server-Sent Events.",
  schemes: ["http-stream", "https-stream"],
  source: {
    options,
    mode: "stream",
    acknowledges: false,
    canWait: true,
    validate: (_, address) => checkWebAddress(address),
    async create(settings, context) {
      const { address, intake } = context;
      const client = await httpClient(address.text.replace(/-stream:/i, ":"), settings, context);
      let refusals = 0;

      function refused(answer: HttpAnswer): PassingError {
        const { message, retryAfter = 0 } = statusError(
          answer,
          intake.explainRefusal(answer.status, answer.body),
        );
        const least = answer.status === 429 ? settings.rate_limit_wait : settings.refusal_wait;
        return new PassingError(message, {
          retryAfter: Math.max(retryAfter, least * 2 ** Math.min(refusals++, 6)),
        });
      }

      async function prepare(request: FeedRequest, signal: AbortSignal): Promise<void> {
        const answer = await client.fetch({ ...request, signal });
        if (!answer.ok) throw refused(answer);
        const { error, requests } = await intake.message(answer.body, { tag: request.tag });
        if (error) throw error;
        for (const next of requests) await prepare(next, signal);
      }

      return {
        async read(signal) {
          const { before } = intake.request();
          if (before) await prepare(before, signal);
          const id = cursorOf(context).get("id");
          const accept = `text/event-stream, ${context.accept ?? "*/*"}`;
          const headers = { accept, ...(id && { "last-event-id": asHeader(id) }) };
          const answer = await client.open({ method: settings.method, body: settings.body, headers, signal });
          if (!answer.ok) {
            let body: Buffer = Buffer.alloc(0);
            for await (body of chunksOf(answer.body, settings.timeout, signal)) break;
            throw refused({ ...answer, body });
          }
          refusals = 0;
          context.started();
          const chunks = unpacked(chunksOf(answer.body, settings.idle_timeout, signal));
          if (mediaType(answer) === "text/event-stream") {
            const retryAfter = await readEvents(chunks, settings, context);
            throw new PassingError("the other side ended the stream", { retryAfter });
          }
          const origin = { sender: address.host, contentType: answer.headers["content-type"] };
          const { error } = await intake.stream(chunks, origin);
          if (error) throw error;
        },
        close: () => client.close(),
      };
    },
  },
});
