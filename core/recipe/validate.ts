import { parse as parseYaml } from "yaml";
import type { z } from "zod";
import { isGroup, jsonSchemaOf, type OptionsSchema, suggestion } from "../sdk/index.js";
import type { Path, Problems } from "./problems.js";

export type Settings = Record<string, unknown>;

type Issue = z.core.$ZodIssue;

const valueAt = (root: unknown, path: readonly PropertyKey[]): unknown =>
  path.reduce((value, key) => (value as Record<PropertyKey, unknown> | undefined)?.[key], root);

function replaced(root: unknown, [key, ...rest]: readonly PropertyKey[], value: unknown): unknown {
  if (key === undefined) return value;
  const inner = replaced(valueAt(root, [key]), rest, value);
  return Array.isArray(root) ? root.with(Number(key), inner) : { ...(root as Settings), [key]: inner };
}

/** Flags and variables give only text, and YAML makes a number of an id. These are the other readings of a value. */
function readings(value: unknown): unknown[] {
  if (typeof value === "number" || typeof value === "boolean") return [String(value)];
  if (typeof value !== "string") return [];
  const list = value.split(",").map((item) => item.trim());
  try {
    return [parseYaml(value, { logLevel: "error" }), list];
  } catch {
    return [list];
  }
}

const isAt = (path: readonly PropertyKey[]) => (issue: Issue) =>
  issue.path.length === path.length && path.every((key, index) => key === issue.path[index]);

const isMismatch = (issue: Issue) => ["invalid_type", "invalid_union", "invalid_value"].includes(issue.code);

/** Parses, taking another reading of each value whose type does not fit. */
function parseLeniently<Schema extends OptionsSchema>(schema: Schema, given: unknown) {
  let value = given;
  let result = schema.safeParse(value);
  const tried = new Set<string>();
  for (;;) {
    const issue = result.error?.issues.find((each) => isMismatch(each) && !tried.has(each.path.join("\0")));
    if (issue === undefined) return { result, value };
    tried.add(issue.path.join("\0"));
    for (const reading of readings(valueAt(value, issue.path))) {
      const candidate = replaced(value, issue.path, reading);
      const attempt = schema.safeParse(candidate);
      if (attempt.error?.issues.filter(isMismatch).some(isAt(issue.path))) continue;
      [value, result] = [candidate, attempt];
      break;
    }
  }
}

const typeWords: Record<string, string> = {
  string: "text",
  number: "a number",
  int: "a whole number",
  boolean: "true or false",
  array: "a list",
  object: "a group of `key: value` lines",
  record: "a group of `key: value` lines",
};

function schemaAt(
  schema: OptionsSchema,
  path: readonly PropertyKey[],
): z.core.JSONSchema.JSONSchema | undefined {
  let found: z.core.JSONSchema.JSONSchema | undefined = jsonSchemaOf(schema);
  for (const key of path) {
    const inner: unknown = found?.properties?.[String(key)] ?? found?.items ?? found?.additionalProperties;
    found = isGroup(inner) ? inner : undefined;
  }
  return found;
}

function report(issue: Issue, schema: OptionsSchema, given: unknown, base: Path, problems: Problems): void {
  const path = [...base, ...(issue.path as Path)];
  const value = valueAt(given, issue.path);
  if (issue.code === "unrecognized_keys") {
    const known = Object.keys(schemaAt(schema, issue.path)?.properties ?? {});
    for (const key of issue.keys)
      problems.add(path, `unknown option "${key}".${suggestion(key, known)}`, key);
  } else if (value === undefined && isMismatch(issue)) {
    problems.add(
      path.slice(0, -1),
      `"${path.at(-1)}" is missing. ${schemaAt(schema, issue.path)?.description ?? ""}`.trim(),
    );
  } else if (issue.code === "invalid_type") {
    problems.add(path, `must be ${typeWords[issue.expected] ?? issue.expected}.`);
  } else if (issue.code === "invalid_value") {
    const word = typeof value === "string" ? value : JSON.stringify(value);
    problems.add(path, `cannot be "${word}".${suggestion(word, issue.values.map(String))}`);
  } else if (issue.code === "too_small" && issue.origin === "number") {
    problems.add(path, `must be ${issue.inclusive ? "at least" : "more than"} ${issue.minimum}.`);
  } else if (issue.code === "too_big" && issue.origin === "number") {
    problems.add(path, `must be ${issue.inclusive ? "at most" : "less than"} ${issue.maximum}.`);
  } else if (issue.code === "too_small" && issue.minimum === 1) problems.add(path, "cannot be empty.");
  else problems.add(path, issue.message);
}

/** The options, or nothing when there were problems, which are then noted. */
export function validate<Schema extends OptionsSchema>(
  schema: Schema,
  given: unknown,
  path: Path,
  problems: Problems,
): z.output<Schema> | undefined {
  const { result, value } = parseLeniently(schema, given);
  for (const issue of result.error?.issues ?? []) report(issue, schema, value, path, problems);
  return result.data;
}

/** The settings that a schema has keys for. */
export function pick(settings: Settings, schema: OptionsSchema): Settings {
  return Object.fromEntries(Object.entries(settings).filter(([key]) => Object.hasOwn(schema.shape, key)));
}

/** Text that is the same for the same settings, in whatever order, leaving some keys aside. */
export function keysText(settings: Settings, aside: readonly string[]): string {
  const keys = Object.keys(settings).filter((key) => !aside.includes(key));
  return JSON.stringify(keys.sort().map((key) => [key, settings[key]]));
}

/** Every instance of a class in validated options, with its path. */
export function* instancesIn<T>(
  type: abstract new (...values: never[]) => T,
  value: unknown,
  path: Path,
): Generator<[T, Path]> {
  if (value instanceof type) yield [value, path];
  else if (Array.isArray(value) || (isGroup(value) && Object.getPrototypeOf(value) === Object.prototype)) {
    for (const [key, item] of Object.entries(value)) yield* instancesIn(type, item, [...path, key]);
  }
}
