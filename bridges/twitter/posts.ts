import { type Context, defineKind, type GeoEvent, type Geometry } from "../../core/sdk/index.js";

export const postDefinition = defineKind("post", {
  id: "string",
  text: "string",
  language: "string",
  author_id: "string",
  username: "string",
  place: "string",
  located_by: "string",
  rules: "list",
});

/** The `located_by` field: a post has its author's exact point, or only the box around a named place. */
export const locatedBy = (exact: Geometry | null, box: Geometry | null) => (exact ? "point" : box && "place");

/** Lets each post through once. The services repeat some, above all when they fill a gap. */
export function onlyOnce({ state }: Context): (post: GeoEvent) => GeoEvent | undefined {
  const seen = state<true>("seen", { expireAfter: 600_000 });
  return (post) => {
    if (seen.get(post.track ?? "")) return undefined;
    seen.set(post.track ?? "", true);
    return post;
  };
}

/** The waits that X asks of a client of its streams. */
export const streamWaits = { network_wait: "250ms", refusal_wait: "5s", rate_limit_wait: "60s" };
