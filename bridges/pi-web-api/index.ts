import { defineBridge, defineKind, UsageError } from "../../core/sdk/index.js";
import { options } from "./options.js";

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
