import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("../..", import.meta.url));

export const filesIn = (folder: string, ending: string): string[] =>
  readdirSync(join(root, folder), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(ending))
    .map((name) => `${folder}/${name}`);

export const textOf = (file: string) => readFileSync(join(root, file), "utf8").replaceAll("\r\n", "\n");

export const pages = [
  "README.md",
  ...["docs", "bridges", "recipes"].flatMap((folder) => filesIn(folder, ".md")),
].filter((file) => existsSync(join(root, file)));

const fenced = /^( *)```(\w*)\n(.*?)^ *```$/gms;

export const withoutBlocks = (text: string) => text.replace(fenced, "");

/** The pages' code blocks in these languages, each with its place. */
export const blocks = (...languages: string[]) =>
  pages.flatMap((file) =>
    [...textOf(file).matchAll(fenced)]
      .filter(([, , language]) => languages.includes(language))
      .map(({ 1: indent, 3: text, index, input }) => ({
        place: `${file}:${input.slice(0, index).split("\n").length}`,
        text: text.replace(new RegExp(`^${indent}`, "gm"), ""),
      })),
  );

/** The simple commands of some shell text, each as its words with their quotes taken off. */
export function shellCommands(text: string): string[][] {
  const commands: string[][] = [[]];
  const tokens = /#.*|\d?[<>]+&? *\S+|[|&;\n]+|(?:'[^']*'|"(?:\\.|[^"\\])*"|[^\s'"|&;<>])+/g;
  for (const [token] of text.replaceAll("\\\n", " ").matchAll(tokens)) {
    if (/^[|&;\n]/.test(token)) commands.push([]);
    else if (!/^(#|\d?[<>])/.test(token))
      commands.at(-1).push(token.replace(/'([^']*)'|"((?:\\.|[^"\\])*)"/g, "$1$2"));
  }
  return commands;
}
