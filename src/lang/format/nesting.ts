import { CLOSERS } from "../interpreter/outline.js";
import { LIMITS } from "../limits.js";
import { Refusal } from "../refusal.js";
import { literalLabel } from "../syntax/symbols.js";
import type { ControlStatement, Statement } from "../syntax/tree.js";

interface Opener {
  line: number;
  text: string;
  /** Every computed label counts as the same one. */
  label: string;
  keyword: string;
}

/** How deep each line of a program lies in O words. */
export class Nesting {
  private readonly open: Opener[] = [];

  /** Takes the lines in order. Throws a Refusal at an O word that does not fit the one that is open. */
  depthOf(statement: Statement, line: number, text: string): number {
    const { open } = this;
    if (statement.kind !== "control") return open.length;
    const { keyword = "" } = statement;
    const label = literalLabel(statement) ?? "o[…]";
    const inner = open.at(-1);
    const partner = inner?.label === label ? inner.keyword : "";
    if (keyword === CLOSERS[partner]) {
      open.pop();
      return open.length;
    }
    if (keyword.startsWith("else") && partner === "if") return open.length - 1;
    if (/^(else|end)/.test(keyword)) throw misplaced(`${label} ${keyword}`, inner, statement);
    if (!CLOSERS[keyword]) return open.length;
    if (open.length < LIMITS.controlDepth) return open.push({ line, text, label, keyword }) - 1;
    const message = `More than ${LIMITS.controlDepth} ifs and loops are open at once.`;
    throw new Refusal("limit-exceeded", message, "Check that each is closed.");
  }

  /** The innermost O word that is still open, as the error that it is at the end of a file. */
  unclosed(): (Opener & { refusal: Refusal }) | undefined {
    const inner = this.open.at(-1);
    if (!inner) return undefined;
    const message = `${inner.label} ${inner.keyword} is never closed.`;
    return { ...inner, refusal: new Refusal("unmatched-control", message, `Add ${closerOf(inner)}.`) };
  }
}

function closerOf({ label, keyword }: Opener): string {
  return `${label} ${CLOSERS[keyword]}`;
}

function misplaced(words: string, inner: Opener | undefined, at: ControlStatement): Refusal {
  const hint = inner
    ? `${inner.label} ${inner.keyword} on line ${inner.line} is open, and ends with ${closerOf(inner)}.`
    : "Add the O word that it belongs to, or check its label.";
  return new Refusal("unmatched-control", `${words} does not belong here.`, hint, at);
}
