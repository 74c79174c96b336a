// The commands of a CODE V sequence (.seq). A semicolon or a line's end parts them, ! starts a comment, and & continues a line.
import { Refusal } from "../refusal.js";
import { MAX_LINES, numberIn, quoted } from "./surface.js";

/** A comment, a mark, or a word, in which quotes protect any character. */
const TOKEN = /![^\r\n]*|\r\n?|[\n;&]|(?:'[^'\r\n]*'|"[^"\r\n]*")|[^\s;&!'"]+|['"]/g;
/** A table of indices has a few dozen. */
const MAX_WORDS = 1000;

export interface CodeVCommand {
  line: number;
  /** CODE V goes by the first three letters. */
  name: string;
  written: string;
  /** In upper case. */
  words: string[];
}

export const SAVE_AGAIN = "Write the lens out again from CODE V with WRL, or fetch it again from its vendor.";

export function refusal(message: string, hint: string): Refusal {
  return new Refusal("invalid-codev", message, hint, '"');
}

export function* commandsOf(text: string, file: string): Generator<CodeVCommand> {
  let [line, count, continues] = [1, 0, false];
  let command: CodeVCommand | undefined;
  for (const [token] of `${text}\n;`.matchAll(TOKEN)) {
    const endsLine = token[0] === "\r" || token[0] === "\n";
    if (token[0] === "!") continue;
    if (continues && !endsLine) throw refusal(`Line ${line} of ${file} goes on after its &.`, SAVE_AGAIN);
    if (endsLine || token === ";") {
      if (command && !continues) yield command;
      if (!continues) command = undefined;
      if (endsLine) line++;
    } else if (token !== "&" && !command) {
      if (++count > MAX_LINES)
        throw refusal(`${file} has more than ${MAX_LINES} commands.`, "Save the one lens alone.");
      const name = token.toUpperCase();
      command = { line, name: /^[A-Z]+$/.test(name) ? name.slice(0, 3) : name, written: token, words: [] };
    } else if (token !== "&" && command!.words.push(token.toUpperCase()) > MAX_WORDS) {
      throw refusal(`Line ${line} of ${file} has more than ${MAX_WORDS} words.`, SAVE_AGAIN);
    }
    continues = token === "&";
  }
}

/** The value of a command that takes one number and nothing else. */
export function valueOf({ line, name, words }: CodeVCommand, file: string): number {
  const value = words.length === 1 ? numberIn(words[0]) : NaN;
  if (!Number.isNaN(value)) return value;
  throw refusal(`Line ${line} of ${file} has ${quoted(words.join(" "))} where ${name} needs one number.`, SAVE_AGAIN);
}
