// The comments that do something.
import type { Token } from "./tree.js";

const ACTIVE = /^\s*(msg|debug|print|log|abort)\s*,(.*)$/is;

export const PARAMETER_IN_TEXT = /#(?:(\d+)|<([^<>]*)>)/g;

export interface ActiveComment {
  /** In lower case. */
  keyword: string;
  text: string;
  /** Whether the parameters in the text stand for their values. */
  expands: boolean;
}

/** Only a comment in parentheses can be active: it is two characters longer than its text. */
export function activeComment({ kind, text, start, end }: Token): ActiveComment | undefined {
  const found = kind === "comment" && end - start === text.length + 2 ? ACTIVE.exec(text) : null;
  if (!found) return undefined;
  const keyword = found[1].toLowerCase();
  return { keyword, text: found[2].trim(), expands: keyword !== "msg" };
}

/** What follows `mprog` in a comment that speaks to mprog's tools. */
export function pragma({ kind, text }: Token): string | undefined {
  return kind === "comment" ? /^\s*mprog[\s:-]+(\S.*)$/is.exec(text)?.[1].trimEnd() : undefined;
}
