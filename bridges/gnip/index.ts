import { z } from "zod";
import { baseUrl, loadServiceReader } from "../../core/mapping/index.js";
import { defineBridge, excerpt, UnreadableError } from "../../core/sdk/index.js";
import { locatedBy, onlyOnce, postDefinition, streamWaits } from "../twitter/posts.js";

export const gnip = defineBridge({
  name: "gnip",
  summary: "Posts from a GNIP PowerTrack stream, in its native format or as Activity Streams.",

  read: {
    options: z.strictObject({
      account: z.string().optional().describe("The account's name."),
      label: z.string().default("prod").describe("The stream's label."),
      backfill_minutes: z
        .int()
        .min(1)
        .max(5)
        .optional()
        .describe("Ask for this many past minutes on each connection."),
      base_url: baseUrl().prefault("https://gnip-stream.twitter.com").describe("Where the service is."),
    }),
    accept: "application/json",
    needs: ["account", "username", "password"],
    definitions: () => [postDefinition],
    defaults({ base_url, account = "", label, backfill_minutes: minutes }) {
      const path = `stream/powertrack/accounts/${encodeURIComponent(account)}/publishers/twitter/${encodeURIComponent(label)}.json`;
      return {
        from: `${base_url.replace(":", "-stream:")}/${path}${minutes ? `?backfillMinutes=${minutes}` : ""}`,
        headers: { "accept-encoding": "gzip" },
        // PowerTrack asks for a read timeout of more than 30 seconds.
        idle_timeout: "35s",
        ...streamWaits,
      };
    },
    async create(_, context) {
      const once = onlyOnce(context);
      return (await loadServiceReader()).serviceReader({
        reply: "a PowerTrack stream",
        event(post) {
          const [fault, notice] = [post.text("error.message"), post.text("warn.message", "info.message")];
          if (fault !== null) throw new UnreadableError(`is an error: ${excerpt(fault, 200)}`);
          if (notice !== null) return void context.log.warn(`the service says ${excerpt(notice, 200)}`);
          // Activity Streams ids are such as "tag:search.twitter.com,2005:1", and `geo` has the latitude first.
          const track = post.required("id_str", "id").replace(/^.*:/, "");
          const exact = post.geometry("coordinates") ?? post.point("geo.coordinates.1", "geo.coordinates.0");
          const box = post.geometry("place.bounding_box", "location.geo");
          const fields = {
            id: track,
            text: post.text("extended_tweet.full_text", "long_object.body", "text", "body"),
            language: post.text("lang", "twitter_lang"),
            author_id: post.text("user.id_str", "actor.id")?.replace(/^.*:/, "") ?? null,
            username: post.text("user.screen_name", "actor.preferredUsername"),
            place: post.text("place.full_name", "location.displayName"),
            located_by: locatedBy(exact, box),
            rules: post
              .list("matching_rules", "gnip.matching_rules")
              .map((rule) => rule.text("tag", "id_str", "id")),
          };
          return once({
            kind: "post",
            track,
            time: post.time("created_at", "postedTime"),
            geometry: exact ?? box,
            fields,
          });
        },
      });
    },
  },
});
