// From the files and folders on a command line to the programs that they mean.
import { readdirSync, statSync } from "node:fs";
import { extname, join, resolve } from "node:path";
import type { Command } from "commander";
import { InputError } from "../lang/diagnostic.js";
import { onFile } from "../lang/file-error.js";
import { PROGRAM_ENDINGS } from "../lang/source/library.js";
import { repeated } from "./run-options.js";

/** A program, or a path that gives none and why. That must not keep the others from their turn. */
export interface Found {
  file: string;
  error?: InputError;
}

export interface FindOptions {
  /** Of the programs in a folder, take only those that end so. */
  only?: string;
  /** Files and folders to leave out when searching a folder. */
  exclude?: readonly string[];
}

export function addPathOptions(command: Command): Command {
  return command
    .argument("<paths...>", "programs, folders of programs, or - for standard input")
    .option("--exclude <path>", "leave this file or folder out of folders; may be repeated", repeated);
}

/** In the order given, each folder sorted by name, and no file twice. A lone path that is of no use throws. */
export function findPrograms(paths: readonly string[], { only, exclude = [] }: FindOptions = {}): Found[] {
  const excluded = new Set(exclude.map((path) => resolve(path)));

  function inFolder(folder: string): string[] {
    const entries = onFile("read", folder, () => readdirSync(folder, { withFileTypes: true }));
    // Not by locale: the shards of a CI matrix must agree on the order.
    entries.sort((a, b) => (a.name < b.name ? -1 : 1));
    return entries.flatMap((entry) => {
      const path = join(folder, entry.name);
      if (entry.name.startsWith(".") || entry.name === "node_modules") return [];
      if (excluded.size > 0 && excluded.has(resolve(path))) return [];
      if (entry.isDirectory()) return inFolder(path);
      const isProgram = PROGRAM_ENDINGS.includes(endingOf(path));
      return isProgram && (entry.isFile() || entry.isSymbolicLink()) ? [path] : [];
    });
  }

  function at(path: string): Found[] {
    try {
      if (path === "-" || !onFile("read", path, () => statSync(path)).isDirectory()) return [{ file: path }];
      const files = inFolder(path);
      if (files.length > 0) return files.flatMap((file) => (only && endingOf(file) !== only ? [] : { file }));
      const hint = `Folders are searched for ${PROGRAM_ENDINGS.join(", ")}. Name a file that has another ending.`;
      return [{ file: path, error: new InputError(`There is no program in ${path}.`, hint) }];
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return [{ file: path, error }];
    }
  }

  const found = new Map<string, Found>();
  for (const one of paths.flatMap(at)) if (!found.has(resolve(one.file))) found.set(resolve(one.file), one);
  const all = [...found.values()];
  if (all.length === 1 && all[0].error) throw all[0].error;
  return all;
}

function endingOf(path: string): string {
  return extname(path).toLowerCase();
}
