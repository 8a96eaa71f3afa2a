import { readFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { featureLines } from "../support/events.js";
import { httpServer } from "../support/servers.js";

/** Posts events to a bridge, and gives the status, or 0 when there was no answer. */
export async function post(port: number, events): Promise<number> {
  try {
    const response = await fetch(`http://127.0.0.1:${port}/`, { method: "POST", body: featureLines(events) });
    await response.arrayBuffer();
    return response.status;
  } catch {
    return 0;
  }
}

/** A site that takes batches, and keeps the properties of each feature that it confirms. */
export async function collectingSite() {
  const site = { up: true, arrivals: [] };
  const { url } = await httpServer(async (request, response) => {
    const body = await text(request).catch(() => undefined);
    if (body === undefined || !site.up) return response.writeHead(503).end();
    for (const { properties } of JSON.parse(body).features) site.arrivals.push(properties);
    response.end();
  });
  return Object.assign(site, { url });
}

/** The resident memory of a process that is not mapped from a file, in MB. */
export function anonymousMemory(pid: number): number {
  return (Number(/RssAnon:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) * 1024) / 1e6;
}
