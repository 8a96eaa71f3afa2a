import { type Fields, member, PassingError, type Value } from "../../sdk/index.js";
import type { Layer } from "./layer.js";
import { errorWords } from "./rest.js";
import type { Service } from "./service.js";

export type Edit =
  | { readonly list: "adds" | "updates"; readonly value: Fields }
  | { readonly list: "deletes"; readonly value: number };

export interface Failure {
  readonly code: number;
  readonly cause: string;
}

const resultLists = { adds: "addResults", updates: "updateResults", deletes: "deleteResults" } as const;
const rolledBack = new Set([1003, 1012, 2000]);

const failureOf = (error: Value): Failure => ({
  code: Number(member(error, "code")),
  cause: `ArcGIS refused the row ${errorWords(error ?? {})}`,
});

async function request(
  service: Service,
  layer: Layer,
  edits: readonly Edit[],
  extra: Record<string, string>,
) {
  const lists = (["adds", "updates", "deletes"] as const)
    .map((name) => ({ name, edits: edits.filter(({ list }) => list === name) }))
    .filter((list) => list.edits.length > 0);
  const answer = await service.call("/applyEdits", {
    ...Object.fromEntries(
      lists.map((list) => [list.name, JSON.stringify(list.edits.map(({ value }) => value))]),
    ),
    rollbackOnFailure: "false",
    ...layer.zoneParameters,
    ...extra,
  });
  const failures = new Map<Edit, Failure>();
  for (const { name, edits: sent } of lists) {
    const results = answer[resultLists[name]];
    if (!Array.isArray(results) || results.length !== sent.length)
      throw new PassingError(`its answer does not say what became of each of the ${name}`);
    for (const [index, edit] of sent.entries()) {
      const result = results[index] ?? null;
      if (member(result, "success") !== true) failures.set(edit, failureOf(member(result, "error")));
    }
  }
  return failures;
}

/**
 * Applies edits, and gives those that failed through a fault of their own. Some layers undo every edit when one
 * fails, and do not always say which, so what was only undone is sent again in ever smaller parts.
 */
export async function applyEdits(
  service: Service,
  layer: Layer,
  edits: readonly Edit[],
  extra: Record<string, string> = {},
): Promise<Map<Edit, Failure>> {
  if (edits.length === 0) return new Map();
  const failures = await request(service, layer, edits, extra);
  const undone = edits.filter((edit) => rolledBack.has(failures.get(edit)?.code ?? 0));
  if (edits.length === 1) return failures;
  const half = undone.length === edits.length ? undone.length >> 1 : 0;
  for (const edit of undone) failures.delete(edit);
  for (const part of [undone.slice(0, half), undone.slice(half)])
    for (const [edit, failure] of await applyEdits(service, layer, part, extra)) failures.set(edit, failure);
  return failures;
}
