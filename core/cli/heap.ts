import { getHeapSpaceStatistics, setFlagsFromString } from "node:v8";

/** Room for several batches to die young. More is no quicker, and V8 takes twice this for it. */
const youngSize = 8_000_000;
const lookEvery = 50;

function youngCapacity(): number {
  const young = getHeapSpaceStatistics().find(({ space_name }) => space_name === "new_space");
  return young ? young.space_used_size + young.space_available_size : 0;
}

/** Keeps V8 from taking memory that a bridge gains nothing from. Flags that Node was started with win. */
export function keepHeapSmall(): void {
  const given = [...process.execArgv, process.env.NODE_OPTIONS].join(" ");
  // Left alone, a busy heap grows to four times what is in use, and the buffers that it refers to with it.
  if (!/heap.growing/.test(given)) setFlagsFromString("--heap-growing-percent=20");
  if (/semi.space/.test(given)) return;
  // The young generation's limit is fixed before any script runs, but how it grows is not. It shrinks when idle.
  let growth = 2;
  setInterval(() => {
    const wanted = youngCapacity() < youngSize ? 2 : 1;
    if (wanted !== growth) setFlagsFromString(`--semi-space-growth-factor=${(growth = wanted)}`);
  }, lookEvery).unref();
}
