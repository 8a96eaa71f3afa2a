import { defineConfig } from "vitest/config";

const suite = (name, settings) => ({
  test: {
    name,
    include: [`test/${name}/**/*.test.ts`],
    // Loading every component afresh for each file would take longer than the tests do.
    isolate: false,
    testTimeout: 60_000,
    hookTimeout: 60_000,
    ...settings,
  },
});

export default defineConfig({
  test: {
    // Most tests wait on sockets and child processes, so a worker per core is not too many.
    maxWorkers: "100%",
    expect: { poll: { timeout: 30_000, interval: 25 } },
    projects: [
      suite("unit", {
        include: ["test/**/*.test.ts"],
        exclude: ["test/{corpus,faults,servers}/**", "**/node_modules"],
      }),
      suite("corpus"),
      suite("faults", { testTimeout: 400_000 }),
      suite("servers", { exclude: ["**/node_modules"], testTimeout: 180_000, hookTimeout: 600_000 }),
    ].map((project) => ({ extends: true, ...project })),
  },
});
