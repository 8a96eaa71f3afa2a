import type { z } from "zod";
import { type Address, isGroup, jsonSchemaOf, maskUrls, type OptionsSchema } from "../sdk/index.js";

/** Hiding anything shorter would eat ordinary words and numbers. */
const shortest = 4;

const secretName = /key|token|secret|pass|pwd|auth|sig|cred|cookie|webhook|app_?id/i;

type Schema = z.core.JSONSchema._JSONSchema | z.core.JSONSchema._JSONSchema[] | undefined;

/** The secrets of one run, and the one place that takes them out of text. */
export class Secrets {
  private known: string[] = [];

  add(secret: string | undefined): void {
    if (secret === undefined || secret.length < shortest) return;
    // A server may echo a secret as it got it, or only the part after "Bearer".
    const text = Buffer.from(secret).toString();
    const forms = [
      secret,
      encodeURIComponent(text),
      JSON.stringify(secret).slice(1, -1),
      secret.replace(/^(Bearer|Basic|Token) +(?=.{4})/i, ""),
    ];
    // Tokens are renewed for months, so the list is bounded. The recipe's own came first, and stay.
    this.known = [...new Set([...this.known, ...forms])];
    if (this.known.length > 2000) this.known.splice(1000, forms.length);
  }

  /** Adds those of a changed recipe. */
  absorb(other: Secrets): this {
    this.known = [...new Set([...other.known, ...this.known])];
    return this;
  }

  /** Adds a value whose name, such as a variable's or a parameter's, says that it is secret. */
  addIfNamedSo(name: string, value: string): void {
    if (secretName.test(name)) this.add(value);
  }

  addAddress({ username, password, path }: Address): void {
    this.add(password ?? username);
    for (const [name, value] of new URLSearchParams(/\?(.*)/s.exec(path)?.[1]))
      this.addParameter(name, value);
  }

  /** Adds the values of the options that are marked `secret()`. */
  addOptions(schema: OptionsSchema, given: unknown): void {
    if (isGroup(given) && Object.keys(given).length === 0) return;
    this.addMarked(jsonSchemaOf(schema), given, "");
  }

  /** Hides the known secrets alone, for bytes that must otherwise stay as they are. */
  hide(text: string): string {
    const present = this.known.filter((secret) => text.includes(secret)).sort((a, b) => b.length - a.length);
    return present.reduce((result, secret) => result.replaceAll(secret, "***"), text);
  }

  readonly redact = (text: string): string => maskUrls(this.hide(text));

  /** A query's value is taken for a secret by its name, or when it looks like a key. */
  private addParameter(name: string, value: string): void {
    if (/^(?=.*\d)[\w+/=.~-]{16,}$/.test(value)) this.add(value);
    else this.addIfNamedSo(name, value);
  }

  private addMarked(schema: Schema, value: unknown, name: string): void {
    if (Array.isArray(schema)) return schema.forEach((choice) => this.addMarked(choice, value, name));
    if (typeof schema !== "object") return;
    this.addMarked(schema.anyOf ?? schema.oneOf, value, name);
    if (Array.isArray(value)) for (const item of value) this.addMarked(schema.items, item, name);
    else if (isGroup(value)) {
      for (const [key, item] of Object.entries(value))
        this.addMarked(schema.properties?.[key] ?? schema.additionalProperties, item, key);
    } else if (schema.writeOnly === true && (typeof value === "string" || typeof value === "number")) {
      if (!/^(accept.*|content-type|user-agent)$/i.test(name)) this.add(String(value));
    } else if (schema.secretByName === true && typeof value === "string") this.addParameter(name, value);
    else this.addMarked(schema.items, value, name);
  }
}
