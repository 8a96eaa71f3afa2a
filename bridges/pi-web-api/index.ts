import { z } from "zod";
import { baseUrl } from "../../core/mapping/index.js";
import {
  defineBridge,
  defineKind,
  duration,
  oneOrMore,
  positiveDuration,
  UsageError,
} from "../../core/sdk/index.js";

const names = (what: string) => oneOrMore(z.string().min(1)).optional().describe(what);

const options = z.strictObject({
  base_url: baseUrl().optional().describe("Where the service is, such as https://pi.example/piwebapi."),
  web_ids: names("The streams to read, by WebId."),
  points: names("PI points to read, by path. The log gives their WebIds."),
  attributes: names("AF attributes to read, by path."),
  mode: z
    .enum(["channel", "recorded", "current"])
    .default("recorded")
    .describe(
      "`recorded` polls for every new value. `channel` adds a WebSocket for values as they come. `current` polls only the latest.",
    ),
  fill_every: positiveDuration()
    .prefault("1m")
    .describe("With a channel, how often the history is asked for what the channel missed."),
  lookback: duration()
    .prefault("0s")
    .describe("How much history to fetch for a stream that has not been read before."),
  positions: z
    .record(z.string(), z.tuple([z.number().min(-180).max(180), z.number().min(-90).max(90)]))
    .default({})
    .describe("The [lon, lat] of streams, by name, path or WebId. PI's values have no place of their own."),
});

export type PiSettings = z.output<typeof options>;

export const piWebApi = defineBridge({
  name: "pi-web-api",
  summary:
    "Sensor values from an OSIsoft (AVEVA) PI Web API, polled or over a channel. Gaps are filled from its history.",

  read: {
    options,
    accept: "application/json",
    tracksChanges: true,
    needs: ["base_url"],
    definitions: () => [
      defineKind(
        "reading",
        {
          name: "string",
          path: "string",
          web_id: "string",
          value: "number",
          state: "string",
          unit: "string",
          good: "boolean",
          questionable: "boolean",
          substituted: "boolean",
        },
        { geometry: "Point" },
      ),
    ],
    defaults({ base_url, web_ids, points, attributes, mode, fill_every }) {
      if (base_url === undefined) return {};
      if (!(web_ids ?? points ?? attributes))
        throw new UsageError('name the streams in "web_ids", "points" or "attributes".');
      if (mode !== "channel") return { from: `${base_url}/`, every: "15s" };
      if (web_ids === undefined || (points ?? attributes))
        throw new UsageError(
          'a channel takes only "web_ids". Run once without `mode: channel`, and the log gives those of your paths.',
        );
      const query = new URLSearchParams(web_ids.map((id): [string, string] => ["webId", id])).toString();
      const channel = `${base_url.replace(/^http/i, "ws")}/streamsets/channel?${query}&includeInitialValues=true&heartbeatRate=30`;
      return { from: [channel, `${base_url}/`], every: `${fill_every}ms` };
    },
    create: async (settings, context) => (await import("./reader.js")).createReader(settings, context),
  },
});
