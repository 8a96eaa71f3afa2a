import type { Fields } from "../../../core/sdk/index.js";
import { idOf } from "../../gtfs-rt/fields.js";
import type { Pattern, Schedule } from "../schedule/model.js";

/** The calls of the pattern that a stop update could mean. */
function candidates({ stops }: Schedule, pattern: Pattern, update: Fields): number[] {
  const id = idOf(update.stop_id);
  const indexes = [...pattern.stops.keys()];
  const bySequence =
    typeof update.stop_sequence === "number" ? pattern.sequences.indexOf(update.stop_sequence) : -1;
  if (bySequence !== -1 && (id === undefined || pattern.stops[bySequence]?.id === id)) return [bySequence];
  if (id === undefined) return [];
  // Some producers count the stops in their own way, so where the two disagree the stop's id is believed.
  const byId = indexes.filter((index) => pattern.stops[index]?.id === id);
  if (byId.length > 0) return byId;
  // Another platform of the same station.
  const station = stops.get(id)?.parent || id;
  const byStation = indexes.filter((index) => pattern.stops[index]?.parent === station);
  return byStation.length === 0 && bySequence !== -1 && update.assigned_stop_id ? [bySequence] : byStation;
}

/**
 * For each update, the index of its call, or -1. A stop that is served twice is placed by the updates before
 * and after it, and is left unmatched when they do not settle it.
 */
export function findVisits(schedule: Schedule, pattern: Pattern, updates: readonly Fields[]): number[] {
  const possible = updates.map((update) => candidates(schedule, pattern, update));
  const narrow = (order: number[], direction: 1 | -1) => {
    let bound = -Infinity;
    for (const index of order) {
      const left = (possible[index] ?? []).filter((call) => call * direction > bound);
      if (left.length === 0) continue;
      possible[index] = left;
      bound = Math.min(...left.map((call) => call * direction));
    }
  };
  narrow([...updates.keys()], 1);
  narrow([...updates.keys()].reverse(), -1);
  const taken = new Set<number>();
  return possible.map(([only, other]) => {
    if (only === undefined || other !== undefined || taken.has(only)) return -1;
    taken.add(only);
    return only;
  });
}
