// What shows in a program's text without running it: where its subroutines are, and what it never uses or closes.
import { LIMITS } from "../limits.js";
import { findCode } from "../reference/codes.js";
import type { Refusal } from "../refusal.js";
import type { Mark } from "../source/cursor.js";
import { pragma } from "../syntax/comments.js";
import { mistakeIn } from "../syntax/line-mistakes.js";
import { labelOfLine, type SymbolMention, symbolsOf } from "../syntax/symbols.js";
import type { ControlStatement, ParsedLine, Range, Token } from "../syntax/tree.js";
import { visitExpressions } from "../syntax/walk.js";
import { Expects } from "./expects.js";
import { STORED } from "./parameters.js";
import type { Reader } from "./reader.js";
import type { Reporter, Site } from "./reporter.js";

export interface OutlineEntry {
  reader: Reader;
  mark: Mark;
  /** `O100 … M99`, as against `o100 sub … o100 endsub`. */
  numbered: boolean;
}

export const CLOSERS: Record<string, string | undefined> = {
  sub: "endsub",
  if: "endif",
  while: "endwhile",
  do: "while",
  repeat: "endrepeat",
};

type Mention = Site & { at: Range };

export class Outline {
  /** By label. The first of a name counts. */
  readonly subroutines = new Map<string, OutlineEntry>();
  /** The names that some line reads or calls. */
  readonly used = new Set<string>();
  readonly expects: Expects;
  private readonly defined = new Map<string, Mention>();
  private readonly open = new Map<string, Mention & { keyword: string }>();
  private readonly unreadable: (Site & { error: Refusal })[] = [];
  /** With `##1` or `o[#1] call`, any number may be in use. */
  private computesNumbers = false;
  private readonly reporter: Reporter;

  constructor(reporter: Reporter) {
    this.reporter = reporter;
    this.expects = new Expects(reporter);
  }

  /** Hears each line that is not plain, once, in the order of its file. */
  visit(reader: Reader, mark: Mark, line: ParsedLine): void {
    const site = { source: reader.source, line: mark.line };
    const { tokens, statement, error } = line;
    for (const token of tokens) {
      const text = pragma(token);
      if (text) this.reporter.listener.pragma?.(text, site.line, site.source.name);
      if (token.kind === "number" && token.end - token.start > token.text.length && statement) {
        this.warnOfSplitNumber(site, token, tokens);
      }
    }
    if (error && this.unreadable.length < LIMITS.errors) this.unreadable.push({ ...site, error });
    if (!statement) return;

    for (const symbol of symbolsOf(line)) this.mention(site, symbol);
    visitExpressions(statement, (expression) => {
      if (expression.kind === "numbered" && expression.index.kind !== "number") this.computesNumbers = true;
    });
    if (statement.kind === "directive") this.expects.see(site, reader.path, statement);
    if (statement.kind === "control")
      this.control({ reader, mark, numbered: !statement.keyword }, site, statement, labelOfLine(line));
  }

  /** Gives the warnings that need the whole text. `isDead` tells the lines after the end, which need not be code. */
  conclude(isDead: (site: Site) => boolean, wasRefused: (label: string) => boolean, openEnded: boolean): void {
    const { reporter } = this;
    const isMoot = (site: Site): boolean => reporter.hasError(site) || isDead(site);
    for (const { error, ...site } of this.unreadable) {
      if (isMoot(site)) continue;
      const message = `This line never runs, and has an error: ${error.message}`;
      reporter.warning(site, { code: "dormant-error", message, hint: error.hint, at: error.at });
    }
    for (const [key, { keyword, at, ...site }] of this.open) {
      const label = key.slice(0, key.indexOf(" "));
      if (isMoot(site) || wasRefused(label)) continue;
      const hint = `End it with ${label} ${CLOSERS[keyword]}.`;
      reporter.warning(site, { code: "unclosed-control", message: `${label} ${keyword} is never closed.`, hint, at });
    }
    // The use may be yet to come, or on a line that could not be read.
    if (openEnded || this.unreadable.some((site) => !isDead(site))) return;
    for (const [name, { at, ...site }] of this.defined) {
      if (this.used.has(name) || isMoot(site) || (this.computesNumbers && !name.includes("<"))) continue;
      const isParameter = name[0] === "#";
      const code = isParameter ? "unused-parameter" : "unused-subroutine";
      const message = `${name} is ${isParameter ? "set but never read" : "never called"}.`;
      const hint = "Check how its uses are spelt. If nothing should use it, remove it.";
      reporter.warning(site, { code, message, hint, at }, name);
    }
  }

  private warnOfSplitNumber(site: Site, number: Token, tokens: Token[]): void {
    const index = tokens.indexOf(number);
    const letter = tokens[index - 1].text.toUpperCase();
    const isCode = letter === "G" || letter === "M";
    // `G4 100ms` is an error, which says more.
    if (isCode && (!findCode(letter, Number(number.text)) || tokens.at(index + 1)?.kind === "unit")) return;
    const message = `The spaces inside this number are ignored: it is ${isCode ? letter : ""}${number.text}.`;
    const meant = isCode ? mistakeIn(site.source.lineText(site.line))?.[1] : undefined;
    const hint =
      meant ?? "If these are two values, add the missing letter or decimal point. If they are one, remove the spaces.";
    this.reporter.warning(site, { code: "split-number", message, hint, at: number });
  }

  private mention(site: Site, { name, role, start, end }: SymbolMention): void {
    if (this.used.size + this.defined.size > LIMITS.names) return this.defined.clear();
    if (role === "use") this.used.add(name);
    // The interpreter itself reads the offsets' parameters, and another file's names may be for other programs.
    else if (!(Number(name.slice(1)) >= STORED.G28 && name[0] === "#") && !this.defined.has(name)) {
      this.defined.set(name, { ...site, at: { start, end } });
    }
  }

  private control(definition: OutlineEntry, site: Site, statement: ControlStatement, label: string | undefined): void {
    const { keyword, start, end } = statement;
    if (label === undefined) return void (this.computesNumbers = true);
    if ((keyword ?? "sub") === "sub" && !this.subroutines.has(label) && this.subroutines.size < LIMITS.names) {
      this.subroutines.set(label, definition);
    }
    // A program's own number needs no call, nor does a subroutine in a file of its own.
    if (!keyword || definition.reader.path !== undefined) this.used.add(label);
    const key = `${label} ${site.source.name}`;
    const opened = this.open.get(key);
    if (opened && keyword === CLOSERS[opened.keyword]) this.open.delete(key);
    else if (keyword && CLOSERS[keyword] && this.open.size < LIMITS.controlDepth) {
      this.open.set(key, { ...site, keyword, at: { start, end } });
    }
  }
}
