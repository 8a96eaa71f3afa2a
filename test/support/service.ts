import { text } from "node:stream/consumers";
import { startPipeline } from "./pipeline.js";
import { httpServer } from "./servers.js";

/**
 * A stand-in for a web service. `answer` gets each request and gives a body, or `[status, body, headers]`.
 * It gives nothing to answer 404, and `response` itself to keep the response open.
 */
export async function fakeService(answer) {
  const calls = [];
  const server = await httpServer(async (request, response) => {
    const { pathname: path, searchParams: query } = new URL(request.url, "http://fake");
    const call = {
      path,
      query,
      method: request.method,
      headers: request.headers,
      body: await text(request),
      at: Date.now(),
    };
    calls.push(call);
    const given = answer(call, response) ?? [404, ""];
    if (given === response) return;
    const [status, body, headers] = Array.isArray(given) ? given : [200, given];
    response.writeHead(status, headers).end(typeof body === "string" ? body : JSON.stringify(body));
  });
  return { ...server, calls };
}

/** One poll of an input. With `data`, it remembers the polls before. */
export async function pollOnce(input: object, settings = {}) {
  const run = await startPipeline({ inputs: { in: input } }, { once: true, ...settings });
  await run.ended.catch(() => {});
  return { events: run.received, log: run.log(), failed: run.logs.some(({ level }) => level === "error") };
}

export const basicAuth = (username, password) => `Basic ${btoa(`${username}:${password}`)}`;
