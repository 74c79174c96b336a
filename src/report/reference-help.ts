// Help on a directive or on a G or M code, from the tables that drive the interpreter.
import type { ArgumentSpec } from "../lang/directives/definition.js";
import { type Code, CODES } from "../lang/reference/codes.js";
import { type Directive, DIRECTIVES, usage } from "../lang/reference/directives.js";
import { UNITS } from "../lang/units.js";
import { columns } from "./summary.js";

export interface ReferenceEntry {
  name: string;
  kind: "directive" | "code";
  summary: string;
  usage: string;
  arguments: { name: string; takes: string; summary: string }[];
  example: string;
}

export const REFERENCE: readonly ReferenceEntry[] = [...DIRECTIVES.map(ofDirective), ...CODES.map(ofCode)];

function takes({ choices, dimension }: ArgumentSpec): string {
  return (choices ?? (dimension ? Object.keys(UNITS[dimension]) : ["a bare number"])).join(", ");
}

function ofDirective(directive: Directive): ReferenceEntry {
  const { name, summary, example } = directive;
  const specs = directive.arguments.map((spec) => ({ name: spec.name, takes: takes(spec), summary: spec.summary }));
  return { name, kind: "directive", summary, usage: usage(directive), arguments: specs, example };
}

function ofCode({ name, summary, words, example }: Code): ReferenceEntry {
  const form = words ? `${name} [${[...words].join(" ")}]` : name;
  return { name, kind: "code", summary, usage: form, arguments: [], example };
}

/** `G01` is G1, and `expect` or `pid` means every directive with that word. */
export function findReference(words: string): ReferenceEntry[] {
  const wanted = words.toLowerCase().replace(/^([gm])0+(?=\d)/, "$1");
  const exact = REFERENCE.filter(({ name }) => name.toLowerCase() === wanted);
  return exact.length > 0 ? exact : REFERENCE.filter(({ name }) => name.split(" ").includes(wanted));
}

/** The result has no final line end. */
export function renderReference(entry: ReferenceEntry): string {
  // Of a series such as a1 to a20, the first and the last are shown.
  const isNumbered = (i: number): boolean => /^[a-z]\d+$/.test(entry.arguments[i]?.name ?? "");
  const rows = entry.arguments.flatMap(({ name, takes, summary }, i) => {
    if (![i - 1, i, i + 1].every(isNumbered)) return [[name, `${summary} (${takes})`]];
    return isNumbered(i - 2) ? [] : [["…", ""]];
  });
  const blocks = [
    `${entry.usage}\n${entry.summary}.`,
    columns(rows, "ll").join("\n"),
    `Example:\n    ${entry.example}`,
  ];
  return blocks.filter(Boolean).join("\n\n");
}
