// Every directive, for the interpreter, "did you mean", the editor's help and docs/language.md.
import type { Definition, Syntax } from "../directives/definition.js";
import { DEFINITIONS } from "../directives/list.js";
import type { DirectiveStatement } from "../syntax/tree.js";

export type Directive = Syntax & Required<Pick<Syntax, "arguments">> & Pick<Definition, "op" | "record">;

export const DIRECTIVES: readonly Directive[] = DEFINITIONS.flatMap(({ op, record, syntax = [] }) =>
  [syntax].flat().map((written) => ({ arguments: [], ...written, op, record })),
);

export function findDirective({ terms }: DirectiveStatement): Directive | undefined {
  const [first, second] = terms.map((term) => (term.kind === "identifier" ? term.text : ""));
  return DIRECTIVES.find(({ name }) => name === first || name === `${first} ${second}`);
}

/** The directive's form on one line, with what is optional in brackets. */
export function usage({ name, axes, choices, defaultChoice, text, arguments: specs = [] }: Syntax): string {
  const part = (shown: string, required = false): string => (required ? shown : `[${shown}]`);
  const parts = [name];
  if (choices) parts.push(part(choices.join("|"), !defaultChoice));
  if (axes) parts.push(part("AXES", name.startsWith("scan ")));
  if (text) parts.push(part(`"${text.name}"`, text.required));
  if (name === "move") parts.push("WORDS");
  for (const spec of specs) parts.push(spec.name === "<=" ? "<= LIMIT" : part(`${spec.name}=`, spec.required));
  return parts
    .join(" ")
    .replace(/\[a1=\].*\[a20=\]/, "[a1= … a20=]")
    .replace(/\[q0=\].*\[q29=\]/, "[q0= … q29=]");
}
