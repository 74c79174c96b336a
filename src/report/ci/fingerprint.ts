// SARIF's `primaryLocationLineHash`, by which code scanning follows a finding through edits. It is computed as GitHub's
// upload action does, since that warns of any other value.
import { readFileSync, statSync } from "node:fs";
import type { Diagnostic } from "../../lang/diagnostic.js";

/** So many characters from the line's start, blanks left out, are the digits of a 64-bit number in this base. */
const CHARACTERS = 100;
const BASE = 37n;
const END_OF_FILE = "\uffff";
const MOST_BYTES = 128 << 20;

/** Gives a function from a line of the text to its hash, followed by how many lines so far have had that hash. */
export function lineHashes(text: string): (line: number) => string {
  const packed = `\n${text.replace(/\r\n?/g, "\n").replace(/[ \t]+/g, "")}${END_OF_FILE}`;
  return (line) => {
    let before = 0;
    for (let i = 1; i < line && before >= 0; i++) before = packed.indexOf("\n", before + 1);
    const window = before < 0 ? END_OF_FILE : packed.slice(before + 1, before + 1 + CHARACTERS);
    let count = 1;
    const alike = `\n${window}`;
    for (let at = packed.indexOf(alike); at >= 0 && at < before; at = packed.indexOf(alike, at + 1)) count++;
    let hash = 0n;
    for (let i = 0; i < CHARACTERS; i++) hash = BigInt.asUintN(64, BASE * hash + BigInt(window.charCodeAt(i) || 0));
    return `${hash.toString(16)}:${count}`;
  };
}

/** Holds one file at a time. Where that cannot be read again, as a pipe cannot, the finding's own line stands for it. */
export function fingerprinter(): (diagnostic: Diagnostic) => string {
  let last: { file: string; hashOf?: (line: number) => string } | undefined;
  return ({ file, line, sourceText, message }) => {
    if (last?.file !== file) last = { file, hashOf: hashesOfFile(file) };
    return last.hashOf?.(line) ?? lineHashes(sourceText || message)(1);
  };
}

function hashesOfFile(file: string): ((line: number) => string) | undefined {
  try {
    const stats = statSync(file);
    return stats.isFile() && stats.size <= MOST_BYTES ? lineHashes(readFileSync(file, "utf8")) : undefined;
  } catch {
    return undefined;
  }
}
