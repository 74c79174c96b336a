// O words that branch and loop. As in LinuxCNC, a label alone pairs them.
import { LIMITS } from "../limits.js";
import type { SlicedWork } from "../time-slicer.js";
import { Refusal } from "../refusal.js";
import type { Mark } from "../source/cursor.js";
import { labelOfLine } from "../syntax/symbols.js";
import type { ControlStatement } from "../syntax/tree.js";
import { Block } from "./block.js";
import { evaluate } from "./evaluate.js";
import { LINES_IN_A_SLICE, type Reader } from "./reader.js";
import type { Context } from "./state.js";
import { CLOSERS } from "./outline.js";

/** An `if` or a loop that is under way. */
export interface Construct {
  keyword: string;
  line: number;
  /** Where a loop goes back to. */
  again: Mark;
  /** Whether a branch of an `if` has run. */
  taken: boolean;
  repeats: number;
  /** The count of refused lines when it began. A loop with a refused line ends, since it might never do so itself. */
  refusals: number;
}

export interface BranchContext extends Context {
  readonly reader: Reader;
  readonly constructs: Map<string, Construct>;
  readonly refusals: number;
  /** The last thing that the line does. The pass may take its time over it. */
  finishWith(work: SlicedWork): void;
}

const BRANCHES = ["elseif", "else", "endif"];
const scratch = new Block();
/** Where the skip from a line ended last time, for a line that is kept. */
const skips = new WeakMap<ControlStatement, { label: string; keywords: string; mark: Mark }>();

export function executeBranch(context: BranchContext, statement: ControlStatement, label: string): void {
  const { constructs, reader } = context;
  const { cursor } = reader;
  const { keyword } = statement;
  const value = (): number => evaluate(context, statement.operands[0]);
  const skip = (keywords: string[], past = false): void => {
    const known = skips.get(statement);
    if (known?.label === label && known.keywords === keywords[0]) cursor.seek(known.mark);
    else context.finishWith(skipTo(reader, statement, label, keywords, past));
  };
  const loopWhile = (loop: Construct, goesOn: boolean): void => {
    if (goesOn && loop.refusals === context.refusals) cursor.seek(loop.again);
    else constructs.delete(label);
  };

  if (keyword === "if") {
    const taken = value() !== 0;
    begin(context, label, keyword, cursor.mark()).taken = taken;
    if (!taken) skip(BRANCHES);
  } else if (keyword === "elseif" || keyword === "else") {
    const branch = partner(context, statement, label, ["if"]);
    if (branch.taken) skip(["endif"]);
    else if (keyword === "else" || value() !== 0) branch.taken = true;
    else skip(BRANCHES);
  } else if (keyword === "endif") {
    partner(context, statement, label, ["if"]);
    constructs.delete(label);
  } else if (keyword === "do") {
    begin(context, label, keyword, cursor.markNext());
  } else if (keyword === "while") {
    const loop = constructs.get(label);
    if (loop?.keyword === "do") loopWhile(loop, value() !== 0);
    else if (value() !== 0) begin(context, label, keyword, cursor.mark());
    else {
      constructs.delete(label);
      skip(["endwhile"], true);
    }
  } else if (keyword === "endwhile") {
    loopWhile(partner(context, statement, label, ["while"]), true);
  } else if (keyword === "repeat") {
    const repeats = roundHalfToEven(value());
    if (repeats > 0) begin(context, label, keyword, cursor.markNext()).repeats = repeats;
    else skip(["endrepeat"], true);
  } else if (keyword === "endrepeat") {
    const loop = partner(context, statement, label, ["repeat"]);
    loopWhile(loop, --loop.repeats > 0);
  } else {
    const loop = partner(context, statement, label, ["while", "do", "repeat"]);
    if (keyword === "break") constructs.delete(label);
    skip([CLOSERS[loop.keyword] ?? ""], keyword === "break");
  }
}

function roundHalfToEven(value: number): number {
  return value % 1 === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);
}

function begin(
  { constructs, refusals, sourceLine }: BranchContext,
  label: string,
  keyword: string,
  again: Mark,
): Construct {
  if (constructs.size >= LIMITS.controlDepth && !constructs.has(label)) {
    const message = `More than ${LIMITS.controlDepth} ifs and loops are open at once.`;
    throw new Refusal("limit-exceeded", message, "Check that each is closed.");
  }
  const construct = { keyword, line: sourceLine, again, taken: false, repeats: 0, refusals };
  constructs.set(label, construct);
  return construct;
}

function partner(
  { constructs }: BranchContext,
  statement: ControlStatement,
  label: string,
  keywords: string[],
): Construct {
  const construct = constructs.get(label);
  if (construct && keywords.includes(construct.keyword)) return construct;
  const [otherLabel, other] =
    (construct && ([label, construct] as const)) ??
    [...constructs].findLast(([, { keyword }]) => keywords.includes(keyword)) ??
    [];
  const hint = other
    ? `${otherLabel} ${other.keyword} on line ${other.line} is open, and ends with ${otherLabel} ${CLOSERS[other.keyword]}.`
    : "Give it the label of the O word that it belongs to.";
  const message = `${label} ${statement.keyword} belongs to no ${label} ${keywords.join(" or ")}.`;
  throw new Refusal("unmatched-control", message, hint, statement);
}

/** Makes the next line the first that has the label and one of the keywords, or the line after that. */
export function* skipTo(
  reader: Reader,
  from: ControlStatement,
  label: string,
  keywords: string[],
  past: boolean,
): SlicedWork {
  const { cursor } = reader;
  const resume = cursor.markNext();
  while (reader.next()) {
    if (cursor.line % LINES_IN_A_SLICE === 0) yield;
    if (reader.scan(scratch)) continue;
    const line = reader.parse();
    const { statement } = line;
    // A line with the label that cannot be read is most likely the one; running it reports its error.
    const fits = statement?.kind === "control" ? keywords.includes(statement.keyword ?? "") : !statement;
    if (!fits || labelOfLine(line) !== label) continue;
    const mark = past && statement ? cursor.markNext() : cursor.mark();
    skips.set(from, { label, keywords: keywords[0], mark });
    return cursor.seek(mark);
  }
  // What a subroutine holds means nothing outside it.
  if (from.keyword !== "sub") cursor.seek(resume);
  const closer = `${label} ${keywords.at(-1)}`;
  throw new Refusal(
    "unmatched-control",
    `${label} ${from.keyword} has no ${closer} after it.`,
    `Add ${closer}, or check its label.`,
    from,
  );
}
