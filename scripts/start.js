// `npm start` runs the demo; `npm start -- ARGS` runs `upriver ARGS`.
await import("./ready.js");
if (process.argv.length === 2) process.argv.push("demo");
await import("../dist/bridges/main.js");
