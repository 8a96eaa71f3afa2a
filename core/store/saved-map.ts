import type { GeoEvent } from "../sdk/index.js";
import type { Store } from "./store.js";
import { Table } from "./table.js";

/** A track of the console's map. `source` names the input that brought it, with its addresses. */
export type Sighted = { event: GeoEvent; source: string; seenAt: number };

const log = "map";

/** What the console's map keeps for the next run. It is only for show, so it has commits of its own, which may fail. */
export class SavedMap extends Table<Sighted> {
  constructor(private readonly home: Store) {
    super(home, log, { expireAfter: Infinity }, Date, { changed() {}, evicted() {} });
  }

  commit(): void {
    if (!this.dirty) return;
    this.home.commit(this.changes());
    this.settle();
  }
}

/** A run with no console does not keep the map up to date, so the next one would show what is long gone. */
export function dropSavedMap(store: Store): void {
  if (store.size(log) > 0) store.commitFromReserve([{ log, dropBelow: Infinity }]);
}
