// Comments that silence a warning: `; mprog ignore RULE`, `ignore-next-line` and `ignore-file`.
import { LANGUAGE_ERRORS } from "../lang/diagnostic-codes.js";
import { LIMITS } from "../lang/limits.js";
import { didYouMean } from "../lang/refusal.js";
import type { Finding, RuleDoc } from "./rule.js";

/** Stands for every line of a file. */
const WHOLE_FILE = 0;

const SCOPES = new Map<string, (line: number) => number>([
  ["ignore", (line) => line],
  ["ignore-next-line", (line) => line + 1],
  ["ignore-file", () => WHOLE_FILE],
]);

export const invalidIgnore: RuleDoc = {
  name: "invalid-ignore",
  severity: "warning",
  summary: "An `mprog ignore` comment has no effect",
  explanation: `The comment \`mprog ignore RULE\` silences a rule on its own line, \`mprog ignore-next-line RULE\` on the
    line below, and \`mprog ignore-file RULE\` in the whole file. Each needs the names of one or more rules, and may
    give a reason after a colon. No comment silences a safety error, or an error in the language.`,
  bad: "G4 P500 ; mprog ignore suspicious-dwel\nM2",
  good: "G4 P500 ; mprog ignore suspicious-dwell: the part must cool\nM2",
};

export const unusedIgnore: RuleDoc = {
  name: "unused-ignore",
  severity: "warning",
  summary: "An `mprog ignore` comment has no finding to silence",
  explanation: `Either the problem has been fixed, or it is on a line that the comment does not cover. If you leave
    the comment in place, it will hide the next real finding. If the program needs the comment on another machine, add
    unused-ignore to the rules that it names.`,
  bad: "G4 P5 ; mprog ignore suspicious-dwell\nM2",
  good: "G4 P5\nM2",
};

/** One rule named in the comment on this line. */
interface Ignore {
  line: number;
  used: boolean;
}

export class Ignores {
  /** By rule, then by file, then by the line covered. */
  private readonly lines = new Map<string, Map<string, Map<number, Ignore>>>();
  private readonly rules: ReadonlyMap<string, RuleDoc>;

  constructor(rules: ReadonlyMap<string, RuleDoc>) {
    this.rules = rules;
  }

  covers(rule: string, file: string, line: number): boolean {
    const lines = this.lines.get(rule)?.get(file);
    const ignore = lines?.get(line) ?? lines?.get(WHOLE_FILE);
    if (ignore) ignore.used = true;
    return ignore !== undefined;
  }

  /** The comments of a file that have covered nothing so far. */
  unused(file: string): { rule: string; line: number }[] {
    return [...this.lines].flatMap(([rule, files]) => {
      const ignores = [...(files.get(file)?.values() ?? [])];
      // The front end stops giving a warning after so many.
      if (rule === unusedIgnore.name || ignores.length >= LIMITS.warningsOfOneCode) return [];
      return ignores.flatMap(({ line, used }) => (used ? [] : { rule, line }));
    });
  }

  /** Takes in what follows `mprog` in a comment, and says what is wrong with it. */
  read(text: string, line: number, file: string): Finding[] {
    const [verb = "", ...names] =
      text
        .toLowerCase()
        .replace(/^\s*:/, "")
        .split(":")[0]
        .match(/[^\s,]+/g) ?? [];
    const scope = SCOPES.get(verb);
    if (!scope) {
      // Any other comment that starts with our name is just a comment.
      if (!/^(ignore|disable)/.test(verb)) return [];
      return [
        { message: `\`${verb}\` does not silence anything.`, hint: `Write one of: ${[...SCOPES.keys()].join(", ")}.` },
      ];
    }
    if (names.length === 0) {
      return [{ message: "This comment names no rule.", hint: `Name one, as in \`mprog ${verb} suspicious-dwell\`.` }];
    }
    return names.flatMap((name) => this.add(name, file, line, scope(line)) ?? []);
  }

  private add(name: string, file: string, line: number, covered: number): Finding | undefined {
    const objection = objectionToSilencing(name, this.rules, "comment");
    if (objection) return objection;
    const files = this.lines.get(name) ?? new Map<string, Map<number, Ignore>>();
    const lines = files.get(file) ?? new Map<number, Ignore>();
    this.lines.set(name, files.set(file, lines.set(covered, { line, used: false })));
    return undefined;
  }
}

/** Why a comment or the machine file cannot soften the code of this name, if it cannot. */
export function objectionToSilencing(
  name: string,
  rules: ReadonlyMap<string, RuleDoc>,
  means: "comment" | "setting",
): Finding | undefined {
  const rule = rules.get(name);
  if (rule && !rule.safety) return undefined;
  if (rule || Object.hasOwn(LANGUAGE_ERRORS, name)) {
    return {
      message: `${name} is ${rule ? "a safety error" : "an error in the language"}, which no ${means} silences.`,
      hint: `Remove the ${means}, and mend the program.`,
    };
  }
  const hint = didYouMean(name, [...rules.keys()], "`mprog explain` lists the rules.");
  return { message: `${name} is not a rule.`, hint };
}
