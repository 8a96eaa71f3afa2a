import { expect, it, onTestFinished, vi } from "vitest";
import { Progress } from "../../../core/cli/progress.js";

it("shows how far a long file has got, and leaves the line clear", () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const written = [];
  const input = {
    eventsIn: 12_000,
    gauges: new Map([
      ["file_size", 100e6],
      ["file_read", 5e6],
    ]),
  };
  const progress = new Progress({ write: (text) => written.push(text) });
  progress.watch([input]);
  vi.advanceTimersByTime(500);
  expect(written).toEqual([]);
  input.gauges.set("file_read", 10e6);
  vi.advanceTimersByTime(500);
  progress.stop();
  expect(written).toEqual(["\r\x1b[K10% of 100MB, 12,000 events, 9s left", "\r\x1b[K"]);
});
