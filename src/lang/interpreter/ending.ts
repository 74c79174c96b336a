// What there is to say about how a program ends.
import { parse } from "node:path";
import { LIMITS } from "../limits.js";
import type { SlicedWork } from "../time-slicer.js";
import { Halt } from "../refusal.js";
import { plainName } from "../syntax/lexer.js";
import { hasCode } from "../syntax/percent.js";
import type { ParsedLine } from "../syntax/tree.js";
import { Block } from "./block.js";
import type { Construct } from "./branches.js";
import type { ErrorRecovery } from "./error-recovery.js";
import { LINES_IN_A_SLICE, type Reader } from "./reader.js";
import type { Reporter, Site } from "./reporter.js";
import { CLOSERS, type Outline } from "./outline.js";
import { refuseInNurbs, type State } from "./state.js";

/** By M2, at the top level or not; by a closing %; or by running out of lines. */
export type End = "stated" | "conditional" | "percent" | "missing";

/** Reads what is left of the program's file, and gives the warnings that need all of it. */
export function* warnAtEnd(
  end: End,
  main: Reader,
  {
    outline,
    reporter,
    recovery,
    openEnded,
  }: { outline: Outline; reporter: Reporter; recovery: ErrorRecovery; openEnded: boolean },
): SlicedWork {
  const { source, cursor } = main;
  const sound = recovery.refusedLines === 0;
  const { stray, closingLine } = yield* readRest(main, end);
  if (stray !== undefined && sound) {
    const where =
      stray > closingLine ? `the closing % on line ${closingLine}` : `the program's end on line ${cursor.line}`;
    const hint = "If it should run, move the end below it. If not, remove it.";
    reporter.warning(
      { source, line: stray },
      { code: "unreachable-code", message: `Nothing runs after ${where}.`, hint },
    );
  }
  yield* main.outlineRest();

  const exported = exportedLabel(main, outline);
  // A file that only defines its subroutine has its `expect`s judged by the programs that call it.
  const forLater = openEnded ? outline.subroutines.size > 0 : exported && !outline.used.has(exported);
  if (sound && !forLater) outline.expects.conclude();
  if (exported) outline.used.add(exported);
  else if (end === "missing" && sound && !openEnded) warnOfMissingEnd(main, reporter);

  const firstDead = Math.min(closingLine, stray ?? Infinity);
  const isDead = (site: Site): boolean => site.source === source && site.line >= firstDead;
  outline.conclude(isDead, (label) => recovery.wasRefused(label), openEnded);
}

/** Open-ended text cannot leave these to the next, since the tool comes to rest between them. */
export function refuseLooseEnds(state: State, constructs: ReadonlyMap<string, Construct>): void {
  for (const [label, { keyword, line }] of constructs) {
    const hint = `Give the whole of it in one command, up to ${label} ${CLOSERS[keyword]}.`;
    throw new Halt("unmatched-control", `${label} ${keyword} on line ${line} is still open at the end.`, hint);
  }
  refuseInNurbs(state, "The command's end");
  if (!state.cutter) return;
  throw new Halt(
    "wrong-mode",
    "Cutter compensation is still on at the end, and where the last move ends depends on the one after it.",
    "Give the whole contour in one command, from its G41 or G42 to its G40.",
  );
}

/** The label of the subroutine that a file is named after, if it defines that. Other programs call it. */
function exportedLabel({ source }: Reader, { subroutines }: Outline): string | undefined {
  const stem = plainName(parse(source.name).name);
  return [`o<${stem}>`, `o${stem}`].find((label) => subroutines.has(label));
}

function warnOfMissingEnd({ source, cursor }: Reader, reporter: Reporter): void {
  const site = { source, line: Math.max(1, cursor.line) };
  const message = cursor.line === 0 ? "The program is empty." : "The program ends without M2 or M30.";
  reporter.warning(site, { code: "missing-end", message, hint: "Add M2, once you are sure that the file is whole." });
}

/** Finds the closing %, and the first line of code that can never run. */
function* readRest(reader: Reader, end: End): SlicedWork<{ stray?: number; closingLine: number }> {
  let closingLine = end === "percent" ? reader.cursor.line : Infinity;
  let within: "sub" | "numbered" | undefined;
  /** Of a numbered program, until an M99 shows that it is there to be called. */
  let uncalled: number | undefined;
  let unreadable = 0;
  for (const [line, content] of reader.ahead()) {
    if (line % LINES_IN_A_SLICE === 0) yield;
    const statement = content instanceof Block ? undefined : content.statement;
    const keyword = statement?.kind === "control" ? (statement.keyword ?? "numbered") : undefined;
    const closed = line > closingLine;
    const dead = closed || end === "stated";
    if (!(content instanceof Block) && content.error && ++unreadable > LIMITS.errors) break;
    if (within === "sub") within = keyword === "endsub" ? undefined : within;
    else if (statement?.kind === "percent" || keyword === "sub" || keyword === "numbered") {
      if (uncalled !== undefined) break;
      within = keyword as typeof within;
      if (!keyword) closingLine = Math.min(closingLine, line);
      if (keyword === "numbered" && dead) uncalled = line;
    } else if (within && returns(content)) uncalled = undefined;
    else if (!within && dead && isCode(content, closed)) return { stray: line, closingLine };
  }
  return { stray: uncalled, closingLine };
}

function returns(content: ParsedLine | Block): boolean {
  if (content instanceof Block) return content.code("stop") === "M99";
  return content.tokens.some(({ text }, i, tokens) => text === "m" && Number(tokens.at(i + 1)?.text) === 99);
}

/** A second M2 or M30 is a habit of some post-processors, and so is free text after the closing %. Neither loses anything. */
function isCode(content: ParsedLine | Block, closed: boolean): boolean {
  if (content instanceof Block) return content.words !== 0 || (content.groups !== 0 && !content.code("stop"));
  if (closed) return hasCode(content);
  return content.error !== undefined || content.tokens.some(({ kind }) => kind !== "comment" && kind !== "blockDelete");
}
