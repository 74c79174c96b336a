// Whether a file that has a refused line is in another language altogether.
import { Halt, Refusal } from "../refusal.js";
import type { Mark } from "../source/cursor.js";
import type { SourceFile } from "../source/source-file.js";
import { codeOf, type Dialect, dialects } from "../syntax/dialects.js";
import { parseLine } from "../syntax/parse-line.js";
import { hasCode } from "../syntax/percent.js";

/** From the file's start, and from the refused line. */
const LINES_SAMPLED = 1000;
const POINTS = { sure: 2, likely: 1, repeated: 0.25, needed: 2 };
/** O words, and directives in lower case: other languages have DISABLE and MOVE too. */
const MAY_BE_OURS = /^([a-z]{2}|[oO] ?[\d<[])/;

/** The one error for such a file, on the first line that tells. A file with directives or O words is mprog's own. */
export function foreignFile(source: SourceFile, refused: Mark): { line: number; refusal: Halt } | undefined {
  const found = new Map<Dialect, { points: number; line: number }>();
  const seen = new Set<string>();
  for (const [line, text] of sample(source, refused)) {
    const code = codeOf(text);
    const [keyword] = code.toUpperCase().split(" ");
    const fitting = dialects().filter(({ sure, likely }) => sure.test(code) || likely?.test(code));
    if (fitting.length === 0 && MAY_BE_OURS.test(code) && isOurs(text)) return undefined;
    for (const dialect of fitting) {
      const evidence = found.get(dialect) ?? { points: 0, line };
      evidence.points += dialect.sure.test(code) ? POINTS.sure : seen.has(keyword) ? POINTS.repeated : POINTS.likely;
      found.set(dialect, evidence);
    }
    if (fitting.length > 0) seen.add(keyword);
  }
  const [best] = [...found].sort(([, a], [, b]) => b.points - a.points);
  if (!best || best[1].points < POINTS.needed) return undefined;
  const [{ name, hint }, { line }] = best;
  return {
    line,
    refusal: new Halt("unsupported-dialect", `This file looks like ${name}, which mprog does not read.`, hint),
  };
}

function isOurs(text: string): boolean {
  const line = parseLine(text);
  return line.statement?.kind !== "block" && hasCode(line);
}

function* sample(source: SourceFile, refused: Mark): Generator<[line: number, text: string]> {
  const cursor = source.cursor();
  try {
    while (cursor.next() && cursor.line < refused.line + LINES_SAMPLED) {
      yield [cursor.line, cursor.text()];
      if (cursor.line === LINES_SAMPLED && refused.line > LINES_SAMPLED) cursor.seek(refused);
    }
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  }
}
