// A refused line changes nothing, so the lines after it may fail for want of what it would have done. Such an error
// would go away with the first one, and is not reported.
import { findCode } from "../reference/codes.js";
import type { Refusal } from "../refusal.js";
import { labelOfLine, symbolsOf } from "../syntax/symbols.js";
import type { ParsedLine } from "../syntax/tree.js";
import { AXIS_WORDS, type Block, F, GROUP, maskOf, POLAR_WORDS, T } from "./block.js";
import type { State } from "./state.js";

const groups = (...names: (keyof typeof GROUP)[]): number => names.reduce((mask, name) => mask | (1 << GROUP[name]), 0);
const GEOMETRY = groups("plane", "units", "distance", "arc distance", "compensation", "diameter", "work system");
const OWN_FAULTS = ["syntax", "unknown-code", "unsupported-feature", "unknown-directive", "limit-exceeded"];

export class ErrorRecovery {
  /** The words and the groups of codes whose last setting was refused. */
  words = 0;
  groups = 0;
  refusedLines = 0;
  private readonly names = new Set<string>();

  /** Whether an earlier refusal would explain this one. */
  explain({ code, at }: Refusal, line: ParsedLine): boolean {
    if (this.refusedLines === 0 || OWN_FAULTS.includes(code)) return false;
    if (symbolsOf(line).some(({ name, role }) => role === "use" && this.names.has(name))) return true;
    switch (code) {
      case "missing-feed":
        return (this.words & (1 << F)) !== 0;
      case "missing-motion-mode":
      case "unclosed-spline":
        return this.isUnknown("motion");
      case "unused-word":
      case "missing-word":
        if (this.isUnknown("plane", "arc distance") && /^([IJK]|G[23])$/.test(typeof at === "string" ? at : ""))
          return true;
        if (at === "M6") return (this.words & (1 << T)) !== 0;
        return (
          !line.tokens.some(({ kind, text }) => kind === "letter" && text === "g") &&
          this.isUnknown("motion", "plane", "feed mode")
        );
      case "invalid-arc":
      case "cutter-gouge":
        return (this.words & AXIS_WORDS) !== 0 || (this.groups & GEOMETRY) !== 0;
      case "wrong-mode":
        return this.isUnknown("compensation", "plane", "distance", "saved modes");
      case "unmatched-control":
        return this.names.has(labelOfLine(line) ?? "");
      default:
        return false;
    }
  }

  /** Tokens are read rather than the statement, since a line with a syntax error has none. */
  note({ code }: Refusal, line: ParsedLine, text: string): void {
    const { tokens } = line;
    this.refusedLines++;
    if (code === "missing-feed") this.words |= 1 << F;
    if (code === "missing-motion-mode" || code === "unclosed-spline") this.groups |= groups("motion");
    const label = labelOfLine(line);
    if (label) this.names.add(label);
    // What follows a syntax error was never read, and a call that did not run could have moved anywhere.
    const unread = line.error
      ? text
          .slice(tokens.at(-1)?.end)
          .toUpperCase()
          .replace(/[^FXYZ]/g, "")
      : "";
    this.words |= maskOf(label ? "XYZ" : unread);

    const bareName = /^\s*#?(\w+)\s*=/.exec(text)?.[1];
    if (bareName) this.names.add(`#<${bareName.toLowerCase()}>`);
    tokens.forEach(({ kind, text }, i) => {
      const next = tokens.at(i + 1);
      if (kind === "hash" && next && tokens.at(i + 2)?.kind === "equals") {
        this.names.add(next.kind === "name" ? `#<${next.text}>` : `#${Number(next.text)}`);
      }
      if (kind !== "letter") return;
      const letter = text.toUpperCase();
      this.words |= "@^".includes(letter) ? maskOf("XY") : maskOf(letter);
      const known = findCode(letter, Number(next?.text));
      if (known || letter === "G") this.groups |= groups(known?.group ?? "motion");
    });
  }

  /** What a good block sets is certain again. */
  settle(block: Block, { incremental }: State): void {
    this.words &= ~(incremental || block.words & POLAR_WORDS ? block.words & ~AXIS_WORDS : block.words);
    this.groups &= ~block.groups;
  }

  wasRefused(name: string): boolean {
    return this.names.has(name);
  }

  private isUnknown(...names: (keyof typeof GROUP)[]): boolean {
    return (this.groups & groups(...names)) !== 0;
  }
}
