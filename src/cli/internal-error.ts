// What the user sees of a bug: a line or two, and a file to report it with.
import { mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { inspect } from "node:util";
import { printable } from "../lang/render.js";
import { hasPrintedJson, printJson } from "./terminal.js";

const MOST_CHARACTERS = 400;

export function showInternalError(error: unknown, version: string, words: readonly string[]): void {
  const text = error instanceof Error ? error.message || error.name : inspect(error);
  const message = text
    .replace(/\n\s+at .*/g, "")
    .replace(/\s+/g, " ")
    .slice(0, MOST_CHARACTERS);
  const details = saveDetails(
    `mprog ${version}, Node ${process.version}, ${process.platform}\n${words.join(" ")}`,
    error,
  );
  const culprit = hasOption(words, "--rig") ? "mprog or in the rig module" : "mprog";
  const report = details === null ? "this message" : printable(details);
  process.stderr.write(
    `internal error: ${printable(message)}\n  hint: This is a bug in ${culprit}. Please report it with ${report}.\n`,
  );
  if (hasOption(words, "--format", "json") && !hasPrintedJson()) {
    printJson({ ok: false, error: { code: "internal-error", message, details } });
  }
}

/** The stack trace is saved at once, since a run on a real machine cannot be repeated to get it. */
function saveDetails(heading: string, error: unknown): string | null {
  try {
    const path = join(mkdtempSync(join(tmpdir(), "mprog-error-")), "details.txt");
    writeFileSync(path, `${heading}\n\n${inspect(error)}\n`);
    return path;
  } catch {
    return null;
  }
}

/** From the words themselves, since the error may have come before they were parsed. */
function hasOption(words: readonly string[], name: string, value?: string): boolean {
  const split = words.flatMap((word) => (word.startsWith(`${name}=`) ? [name, word.slice(name.length + 1)] : word));
  return split.includes(name) && (value === undefined || split[split.lastIndexOf(name) + 1] === value);
}
