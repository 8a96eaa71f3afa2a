import type { Context } from "../../sdk/index.js";

/** At most `count` in any span of `period`. It is kept in state, so neither a reconnection nor a restart resets it. */
export function rateLimit(
  { count, period }: { count: number; period: number },
  { state, clock }: Pick<Context, "state" | "clock">,
) {
  const table = state<number[]>("rate_limit", { expireAfter: period });
  return {
    /** How long until another may go. */
    wait(): number {
      const oldest = table.get("sent")?.at(-count) ?? -Infinity;
      // A time in the future means that the clock was set back, which must not silence every alarm.
      return oldest > clock.now() ? 0 : Math.max(oldest + period - clock.now(), 0);
    },
    spend(): void {
      const sent = table.get("sent") ?? [];
      sent.push(clock.now());
      if (sent.length > count) sent.splice(0, sent.length - count);
      table.set("sent", sent);
    },
  };
}
