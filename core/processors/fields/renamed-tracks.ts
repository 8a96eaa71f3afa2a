import { type Context, type EventStep, type GeoEvent, trackKey } from "../../sdk/index.js";

const month = 30 * 86_400_000;

/**
 * A step that may give events another kind or track. A removal lacks the fields that those came from, so the
 * step remembers each track's new names: under the old ones the removal would leave a ghost on a map.
 */
export function renamingTracks(
  renames: boolean,
  change: (event: GeoEvent) => GeoEvent,
  context: Context,
  changeRemoval = (event: GeoEvent) => event,
): EventStep {
  if (!renames) return { each: (event) => (event.removed ? changeRemoval(event) : change(event)) };
  const names = context.state<[kind: string, track: string | null]>("names", { expireAfter: month });
  return {
    each(event) {
      const key = trackKey(event);
      if (event.removed) {
        const [kind, track] = names.get(key) ?? [event.kind, event.track];
        names.delete(key);
        return { ...changeRemoval(event), kind, track };
      }
      const changed = change(event);
      if (event.track !== null) names.set(key, [changed.kind, changed.track]);
      return changed;
    },
  };
}
