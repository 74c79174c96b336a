// What there is to say about how a program ends.
import { parse } from "node:path";
import { plainName } from "../syntax/lexer.js";
import type { ParsedLine } from "../syntax/tree.js";
import { Block } from "./block.js";
import type { Doubts } from "./doubts.js";
import type { Reader } from "./reader.js";
import type { Reporter, Site } from "./reporter.js";
import type { Survey } from "./survey.js";

/** By M2, at the top level or not; by a closing %; or by running out of lines. */
export type End = "stated" | "conditional" | "percent" | "missing";

/** Reads what is left of the program's file, and gives the warnings that need all of it. */
export function warnAtEnd(
  end: End,
  main: Reader,
  { survey, reporter, doubts }: { survey: Survey; reporter: Reporter; doubts: Doubts },
): void {
  const { source, cursor } = main;
  const sound = doubts.count === 0;
  const stray = end === "stated" && sound ? firstStrayLine(main) : undefined;
  if (stray !== undefined) {
    const message = `Nothing runs after the program's end on line ${cursor.line}.`;
    const hint = "Remove it, or move the end.";
    reporter.warning({ source, line: stray }, { code: "unreachable-code", message, hint });
  }
  main.surveyRest();

  const exported = exportedLabel(main, survey);
  // A file that only defines its subroutine has its `expect`s judged by the programs that call it.
  if (sound && (!exported || survey.used.has(exported))) survey.expects.conclude();
  if (exported) survey.used.add(exported);
  else if (end === "missing" && sound) warnOfMissingEnd(main, reporter);

  const firstDead = end === "percent" ? cursor.line : (stray ?? Infinity);
  const isDead = (site: Site): boolean => site.source === source && site.line >= firstDead;
  survey.conclude(isDead, (label) => doubts.doubtsName(label));
}

/** The label of the subroutine that a file is named after, if it defines that. Other programs call it. */
function exportedLabel({ source }: Reader, { subroutines }: Survey): string | undefined {
  const stem = plainName(parse(source.name).name);
  return [`o<${stem}>`, `o${stem}`].find((label) => subroutines.has(label));
}

function warnOfMissingEnd({ source, cursor }: Reader, reporter: Reporter): void {
  const site = { source, line: Math.max(1, cursor.line) };
  const message = cursor.line === 0 ? "The program is empty." : "The program ends without M2 or M30.";
  reporter.warning(site, { code: "missing-end", message, hint: "Add M2, once you are sure that the file is whole." });
}

/** The first line after the current one that is code, and belongs to no subroutine. */
function firstStrayLine(reader: Reader): number | undefined {
  let within: "sub" | "numbered" | undefined;
  for (const [line, content] of reader.ahead()) {
    const statement = content instanceof Block ? undefined : content.statement;
    const keyword = statement?.kind === "control" ? (statement.keyword ?? "numbered") : undefined;
    if (statement?.kind === "percent") return undefined;
    if (within === "sub" && keyword === "endsub") within = undefined;
    else if (!within && (keyword === "sub" || keyword === "numbered")) within = keyword;
    else if (!within && isCode(content)) return line;
  }
  return undefined;
}

/** A second M2 or M30 is a habit of some post-processors, and loses nothing. */
function isCode(content: ParsedLine | Block): boolean {
  if (content instanceof Block) return content.words !== 0 || (content.groups !== 0 && !content.code("stop"));
  return content.error !== undefined || content.tokens.some(({ kind }) => kind !== "comment" && kind !== "blockDelete");
}
