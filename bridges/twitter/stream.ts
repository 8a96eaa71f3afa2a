import { ServiceRecord, serviceReader, unexpected, wholeReply } from "../../core/mapping/service-reader.js";
import {
  type Context,
  type Emitter,
  excerpt,
  type FeedRequest,
  type Reader,
  UnreadableError,
  UsageError,
} from "../../core/sdk/index.js";
import type { StreamSettings } from "./options.js";
import { locatedBy, onlyOnce } from "./posts.js";

const service = {
  reply: "a reply of X's API",
  error: (body: ServiceRecord) =>
    body.text("detail", "title", "errors.0.detail", "errors.0.title", "errors.0.message"),
};

const rulesUrl = "stream/rules";

const change = (body: object): FeedRequest => ({
  url: rulesUrl,
  method: "POST",
  headers: { "content-type": "application/json" },
  body: JSON.stringify(body),
  tag: "changed",
});

function boxOf(place: ServiceRecord | undefined) {
  const [west, south, east, north] = place?.list("geo.bbox").map(({ value }) => value) ?? [];
  if (west === undefined || south === undefined || east === undefined || north === undefined) return null;
  const ring = [
    [west, south],
    [east, south],
    [east, north],
    [west, north],
    [west, south],
  ];
  const isSpot = west === east && south === north;
  return new ServiceRecord(
    isSpot ? { type: "Point", coordinates: [west, south] } : { type: "Polygon", coordinates: [ring] },
  ).geometry("");
}

export async function createReader(
  { rules, replace_rules }: StreamSettings,
  context: Context,
): Promise<Reader> {
  const once = onlyOnce(context);
  const posts = await serviceReader({
    ...service,
    event(line) {
      const isError = line.at("data") === null && service.error(line) !== null;
      if (isError) throw new UnreadableError(unexpected(service, line.value));
      const included = (list: string, id: string) =>
        line.list(`includes.${list}`).find((each) => each.text("id") === line.text(id));
      const [track, place] = [line.required("data.id"), included("places", "data.geo.place_id")];
      const [exact, box] = [line.geometry("data.geo.coordinates"), boxOf(place)];
      const fields = {
        id: track,
        text: line.text("data.text"),
        language: line.text("data.lang"),
        author_id: line.text("data.author_id"),
        username: included("users", "data.author_id")?.text("username") ?? null,
        place: place?.text("full_name") ?? null,
        located_by: locatedBy(exact, box),
        rules: line.list("matching_rules").map((rule) => rule.text("tag") ?? rule.text("id")),
      };
      return once({
        kind: "post",
        track,
        time: line.time("data.created_at"),
        geometry: exact ?? box,
        fields,
      });
    },
  });
  if (rules === undefined) return posts;

  const compare = (reply: ServiceRecord, emit: Emitter) => {
    if (reply.at("data", "meta") === null) throw new UnreadableError(unexpected(service, reply.value));
    const present = reply.list("data");
    const others = present.filter((rule) => !rules.some(({ value }) => value === rule.text("value")));
    const add = rules.filter(({ value }) => !present.some((rule) => rule.text("value") === value));
    if (others.length > 0 && replace_rules)
      emit.follow(change({ delete: { ids: others.map((rule) => rule.text("id")) } }));
    else if (others.length > 0)
      context.log.warn(
        `the app has other rules (${others.length}), whose posts come too. Set \`replace_rules\` to delete them.`,
      );
    if (add.length > 0) emit.follow(change({ add }));
  };

  /** A bad rule comes back in a reply that succeeds. */
  function confirm(reply: ServiceRecord): void {
    const fault = reply.list("errors").find((error) => error.text("title") !== "DuplicateRule");
    if (fault)
      throw new UsageError(
        `X refused the rule ${excerpt(fault.text("value") ?? "")}: ${excerpt(fault.text("details.0", "detail", "title") ?? "", 200)}`,
      );
  }

  return {
    ...posts,
    request: () => ({ before: { url: rulesUrl, tag: "rules" } }),
    open(origin, emit) {
      if (origin.tag === undefined) return posts.open(origin, emit);
      return wholeReply((reply) => (origin.tag === "rules" ? compare(reply, emit) : confirm(reply)));
    },
  };
}
