import {
  type Context,
  defineKind,
  type Emitter,
  excerpt,
  type GeoEvent,
  type Geometry,
  isOnEarth,
  point,
} from "../../core/sdk/index.js";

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

/** A place's box from west, south, east and north. That of a single spot, such as a shop, is a point. */
export function boxOf([
  west = NaN,
  south = NaN,
  east = NaN,
  north = NaN,
]: readonly number[]): Geometry | null {
  if (!isOnEarth(west, south) || !isOnEarth(east, north)) return null;
  if (west === east && south === north) return point(west, south);
  return {
    type: "Polygon",
    coordinates: [
      [
        [west, south],
        [east, south],
        [east, north],
        [west, north],
        [west, south],
      ],
    ],
  };
}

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

/** An error in a stream says why it is about to be closed. It holds no post, so it makes no dead letter. */
export function skipError(words: string, emit: Emitter): undefined {
  emit.skip("service_error", `the stream reports an error: ${excerpt(words, 200)}`);
}
