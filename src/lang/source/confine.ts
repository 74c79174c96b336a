// A process that takes programs from a page keeps them to one folder. Every reader of a file that a program names asks here.
import { lstatSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative, sep } from "node:path";
import { InputError } from "../diagnostic.js";

let confinement: { folder: string; also: Set<string> } | undefined;

/** Holds for the whole process, until the returned function is called. `also` are files outside that may be read. */
export function confineFiles(folder: string, also: readonly string[] = []): () => void {
  if (confinement) throw new Error("Files are confined to a folder already.");
  confinement = { folder: realpathSync.native(folder), also: new Set(also.flatMap((path) => realPlace(path) ?? [])) };
  return () => void (confinement = undefined);
}

/** Where a path leads once its links are followed, also if its end does not exist. A broken link leads nowhere. */
function realPlace(path: string): string | undefined {
  try {
    // Node's other realpath takes `..` away before it follows the link in front, which `open` does not.
    return realpathSync.native(path);
  } catch {
    if (exists(path) || dirname(path) === path || basename(path) === "..") return undefined;
    const parent = realPlace(dirname(path));
    return parent && join(parent, basename(path));
  }
}

function exists(path: string): boolean {
  try {
    return lstatSync(path, { throwIfNoEntry: false }) !== undefined;
  } catch {
    return true;
  }
}

export function isWithinReach(path: string): boolean {
  if (!confinement) return true;
  const place = realPlace(path);
  if (place === undefined) return false;
  const relativePath = relative(confinement.folder, place);
  return confinement.also.has(place) || (relativePath.split(sep)[0] !== ".." && !isAbsolute(relativePath));
}

/** The refusal is the same whether or not a file outside exists. */
export function checkWithinReach(path: string, name = path): void {
  if (!confinement) return;
  if (!isWithinReach(path)) {
    const hint = "The console uses no other files. Copy it into the project, in place of any link to it.";
    throw new InputError(`${name} is not within the project's folder.`, hint);
  }
  // Opening a pipe would block the process, and with it the stop.
  if (statSync(path, { throwIfNoEntry: false })?.isFile() === false)
    throw new InputError(`${name} is not a file.`, "Name a file.");
}
