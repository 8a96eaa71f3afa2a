import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { errorCode } from "../../sdk/index.js";

export interface Listed {
  /** Relative to the watched folder. */
  readonly name: string;
  readonly size: number;
  readonly modified: number;
  /** Tells its content apart. It stays the same when the folder is copied or restored. */
  readonly version: string;
  /** Also moves when a writer holds the date still, as some copies to a share do. */
  readonly activity: string;
}

export interface Selection {
  readonly root: string;
  readonly matches: (name: string) => boolean;
  readonly recursive: boolean;
  readonly except: string | undefined;
}

/** Hidden files, Office's locks, and what uploads are called until they are whole. */
const unfinished =
  /^(\.|~\$)|(\.(tmp|temp|part|partial|filepart|crdownload|swp)|~)$|^(thumbs\.db|desktop\.ini)$/i;

/** Tests a file's name against patterns with `*` and `?`, in either case. */
export function nameMatcher(patterns: readonly string[]): (name: string) => boolean {
  const sources = patterns.map((pattern) =>
    pattern
      .replace(/[.+^${}()|[\]\\]/g, "\\$&")
      .replaceAll("?", ".")
      .replace(/\*+/g, ".*"),
  );
  const wanted = new RegExp(`^(${sources.join("|") || ".*"})$`, "is");
  return (name) => wanted.test(name) && !unfinished.test(name);
}

/** Undefined for what is not a file, or is no longer there. */
export async function look(root: string, name: string): Promise<Listed | undefined> {
  try {
    const stats = await stat(join(root, name));
    const version = `${stats.size} ${Math.floor(stats.mtimeMs)}`;
    const activity = `${version} ${stats.ctimeMs}`;
    return stats.isFile()
      ? { name, size: stats.size, modified: stats.mtimeMs, version, activity }
      : undefined;
  } catch (error) {
    if (/^(ENOENT|ELOOP|EACCES)$/.test(errorCode(error) ?? "")) return undefined;
    throw error;
  }
}

/** The files that are wanted, oldest first. */
export async function listFiles({ root, matches, recursive, except }: Selection): Promise<Listed[]> {
  const found: Listed[] = [];
  const folders = [""];
  for (const folder of folders) {
    const entries = await readdir(join(root, folder), { withFileTypes: true }).catch((error: unknown) => {
      if (folder === "" || !/^(ENOENT|EACCES)$/.test(errorCode(error) ?? "")) throw error;
      return [];
    });
    for (const entry of entries) {
      const name = join(folder, entry.name);
      if (entry.isDirectory()) {
        if (recursive && !entry.name.startsWith(".") && join(root, name) !== except) folders.push(name);
        continue;
      }
      const file = matches(entry.name) ? await look(root, name) : undefined;
      if (file) found.push(file);
    }
  }
  return found.sort((a, b) => a.modified - b.modified || (a.name < b.name ? -1 : 1));
}
