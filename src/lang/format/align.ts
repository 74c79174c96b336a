import type { PrintedLine } from "./print-line.js";

/** Comments line up only after code that is no longer than this, so that one long line does not push them all away. */
const MAX_ALIGNED_WIDTH = 60;
/** A CAM system may comment every line of a file. */
const MAX_RUN = 1000;

export interface AlignedLine extends PrintedLine {
  indent: string;
}

/** Consecutive lines that end in a comment, at one indentation, start their comments in one column. */
export function* aligned(rows: Iterable<AlignedLine>): Generator<string> {
  let run: AlignedLine[] = [];
  function* flush(): Generator<string> {
    const width = run.reduce((widest, { code }) => Math.max(widest, code.length), 0);
    for (const { indent, code, comment } of run) yield `${indent}${code.padEnd(width)} ${comment}`;
    run = [];
  }
  for (const row of rows) {
    const { indent, code, comment } = row;
    const aligns = comment !== undefined && code.length <= MAX_ALIGNED_WIDTH;
    if (run.length > 0 && !(aligns && indent === run[0].indent && run.length < MAX_RUN)) yield* flush();
    if (aligns) run.push(row);
    else yield code && indent + code + (comment === undefined ? "" : ` ${comment}`);
  }
  yield* flush();
}
