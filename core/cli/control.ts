import type { Socket } from "node:net";
import { text } from "node:stream/consumers";
import { z } from "zod";
import type { Pipeline, ReplayResult } from "../runtime/index.js";
import { explain, FatalError } from "../sdk/index.js";
import type { DeadLetter } from "../store/index.js";

// Commands reach a running bridge through its data folder's socket: one line of JSON in, one document out.

const request = z.object({ command: z.enum(["dead-letters", "replay"]), ids: z.array(z.int()).optional() });

interface Answers {
  "dead-letters": DeadLetter[];
  replay: ReplayResult;
}

async function answer(pipeline: Pipeline, line: string): Promise<unknown> {
  const { command, ids } = request.parse(JSON.parse(line));
  await pipeline.ready;
  return command === "replay" ? pipeline.replay(ids) : pipeline.services.deadLetters.list();
}

export function serveCommands(pipeline: Pipeline, socket: Socket): void {
  let line = "";
  socket.setEncoding("utf8").on("data", (chunk: string) => {
    line += chunk;
    if (!line.endsWith("\n")) return;
    answer(pipeline, line).then(
      (result) => socket.end(JSON.stringify({ result })),
      (error: unknown) => socket.end(JSON.stringify({ error: explain(error) })),
    );
  });
}

export async function ask<Name extends keyof Answers>(
  socket: Socket,
  command: Name,
  ids?: number[],
): Promise<Answers[Name]> {
  socket.write(`${JSON.stringify({ command, ids })}\n`);
  const reply = await text(socket).catch(() => "");
  if (reply === "") throw new FatalError("the bridge is starting or stopping. Try again in a moment.");
  const { result, error } = JSON.parse(reply) as { result: Answers[Name]; error?: string };
  if (error !== undefined) throw new FatalError(error);
  return result;
}
