import { optionRows } from "../../core/cli/options-table.js";
import type { OptionsSchema } from "../../core/sdk/index.js";

export const code = (text: string) => `\`${text}\``;

/** Outside code, angle brackets would be taken for HTML and stars for emphasis. */
export const prose = (text: string) =>
  text.replace(/`[^`]*`|[<*$]/g, (found) => (found.length > 1 ? found : `\\${found}`));

export function table(head: string[], rows: string[][]): string {
  const line = (cells: string[]) =>
    `| ${cells.map((cell) => prose(cell).replaceAll("|", "\\|")).join(" | ")} |`;
  return [line(head), `|${"---|".repeat(head.length)}`, ...rows.map(line)].join("\n");
}

export function optionsTable(schema: OptionsSchema): string {
  const rows = optionRows(schema).map(({ name, type, fallback, description }) => [
    code(name),
    type,
    fallback === "" || fallback === "required" ? fallback : code(fallback),
    description,
  ]);
  return rows.length === 0 ? "No options." : table(["Option", "Type", "Default", "Meaning"], rows);
}

export const page = (title: string, ...blocks: string[]) =>
  `${["<!-- Written by `npm run docs`. Change the declarations, not this page. -->", `# ${title}`, ...blocks].join("\n\n")}\n`;
