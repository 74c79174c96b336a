// A session keeps the text of the subroutines that its commands define, and reads each as if it were a file.
import { LIMITS } from "../limits.js";
import { Refusal } from "../refusal.js";
import type { Reader } from "./reader.js";
import type { Memory } from "./state.js";

/** The reader has just passed the definition's last line. It replaces any earlier one of that label. */
export function withSubroutine(
  kept: Memory["subroutines"],
  label: string,
  { source, cursor }: Reader,
  firstLine: number,
): Memory["subroutines"] {
  const lines = Array.from({ length: cursor.line + 1 - firstLine }, (_, i) => source.lineText(firstLine + i));
  const subroutines = new Map(kept).set(label, lines.join("\n"));
  let bytes = 0;
  for (const text of subroutines.values()) bytes += text.length;
  if (bytes <= LIMITS.keptSubroutineBytes) return subroutines;
  const message = `A session keeps no more than ${LIMITS.keptSubroutineBytes} bytes of subroutines.`;
  throw new Refusal("limit-exceeded", message, "Put this one in a file of its name, in the session's folder.");
}
