import { coreComponents } from "./components.js";
import { type HarnessSettings, processorHarness, type ProcessorHarness } from "./runtime/testing/index.js";
import { type Processor, Registry } from "./sdk/index.js";

export type { HarnessSettings, ProcessorHarness };

/** Starts a processor, or one of the core's by name, with options as in a recipe: on a simulated clock, with no network. */
export function testProcessor(
  processor: Processor | string,
  options: Record<string, unknown> = {},
  settings: HarnessSettings = {},
): Promise<ProcessorHarness> {
  return processorHarness(new Registry(coreComponents), processor, options, settings);
}
