import { sizeText, type SourceContext, UnreadableError } from "../../sdk/index.js";
import type { Settings } from "./options.js";

const cursorOf = ({ state }: SourceContext) => state<string>("cursor", { expireAfter: Infinity });

/** Hands in each Server-Sent Event as a message. Gives the wait that the server asks for before a new connection. */
export async function readEvents(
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

/** The header that asks for the events after the last one read. A header carries bytes, and the id's are UTF-8. */
export function resumption(context: SourceContext): Record<string, string> {
  const id = cursorOf(context).get("id");
  return id ? { "last-event-id": Buffer.from(id.replace(/\p{Cc}/gu, "")).toString("latin1") } : {};
}
