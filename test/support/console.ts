import { request } from "node:http";
import { json, text } from "node:stream/consumers";
import { expect } from "vitest";
import { startCli } from "./cli.js";
import { scratch } from "./scratch.js";
import { httpServer } from "./servers.js";

/** Starts the command with its console on a free port. `call` can send any header, as a browser could not. */
export async function withConsole(args: string[], settings = {}) {
  const cli = startCli([...args, ...(args.includes("--console") ? [] : ["--console", "0"])], settings);
  await expect.poll(cli.log).toContain("the console is at");
  const url = `http://127.0.0.1:${/console is at http:\S+:(\d+)/.exec(cli.log())[1]}`;
  const call = (path: string, options = {}) =>
    new Promise((resolve, reject) => {
      const asked = request(url + path, { agent: false, ...options }, async (response) =>
        resolve({ status: response.statusCode, body: await text(response) }),
      );
      asked.on("error", reject).end();
    });
  const get = async (path: string) => JSON.parse((await call(path)).body);
  const stage = async (id: string) => (await get("/api/status")).stages.find((each) => each.id === id);
  return Object.assign(cli, { url, call, get, stage });
}

export const runWithConsole = (recipe: object, flags: string[] = [], files = {}) =>
  withConsole(["run", "recipe.yaml", ...flags], {
    cwd: scratch({ "recipe.yaml": JSON.stringify(recipe), ...files }),
  });

/** A site that serves `feed` on GET, and answers POSTs with `status`, keeping the properties of what it takes. */
export async function farSide(feed = "") {
  const site = { feed, status: 200, polls: 0, got: [] };
  const { url } = await httpServer(async (incoming, response) => {
    if (incoming.method === "GET") return response.end((site.polls++, site.feed));
    const { features } = await json(incoming);
    if (site.status === 200) site.got.push(...features.map(({ properties }) => properties));
    response.writeHead(site.status).end(site.status === 200 ? "" : "not today");
  });
  return Object.assign(site, { url });
}
