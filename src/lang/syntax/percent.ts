// A % that has no code before it opens a program. Any other closes it.
import { findDirective } from "../reference/directives.js";
import type { ParsedLine } from "./tree.js";

/** Whether the line would do something. Comments, free text and a program's number do not. */
export function hasCode({ statement }: ParsedLine): boolean {
  switch (statement?.kind) {
    case "block":
      return statement.words.length > 0 || statement.assignments.length > 0;
    case "control":
      return statement.keyword !== undefined;
    case "directive":
      return findDirective(statement) !== undefined;
    default:
      return false;
  }
}

/** Whether a % after this line closes the program. */
export function startsProgram(line: ParsedLine): boolean {
  return line.statement?.kind === "percent" || hasCode(line);
}
