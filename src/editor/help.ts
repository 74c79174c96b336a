// The language's reference tables as Markdown, for hover and completion.
import type { MarkupContent } from "vscode-languageserver";
import type { Code } from "../lang/reference/codes.js";
import type { ArgumentSpec } from "../lang/directives/definition.js";
import { type Directive, usage } from "../lang/reference/directives.js";
import { UNITS } from "../lang/units.js";

export function markdown(value: string): MarkupContent {
  return { kind: "markdown", value };
}

function example(text: string): string {
  return `\`\`\`mprog\n${text}\n\`\`\``;
}

export function codeHelp(code: Code): string {
  const help = `**${code.name}** (${code.group}): ${code.summary}.`;
  return code.example === code.name ? help : `${help}\n\n${example(code.example)}`;
}

export function directiveHelp(directive: Directive): string {
  return `\`${usage(directive)}\`\n\n${directive.summary}.\n\n${example(directive.example)}`;
}

export function argumentHelp(directive: Directive, { name, summary, dimension, choices }: ArgumentSpec): string {
  const list = (words: readonly string[]): string => words.map((word) => `\`${word}\``).join(", ");
  const takes = choices
    ? `One of ${list(choices)}`
    : dimension
      ? `In ${list(Object.keys(UNITS[dimension]))}`
      : "No unit";
  return `\`${name}\` of \`${directive.name}\`: ${summary}.\n\n${takes}.`;
}
