import type { Command } from "commander";
import { InputError } from "../../lang/diagnostic.js";
import { findUnsupported } from "../../lang/reference/unsupported.js";
import { didYouMean } from "../../lang/refusal.js";
import { explanations } from "../../lint/explain.js";
import { renderExplanation, renderIndex } from "../../report/explanation.js";
import { findReference, REFERENCE, renderReference } from "../../report/reference-help.js";
import { addOptions, formatOption } from "../options.js";
import { hasColor, printJson } from "../terminal.js";

const EXAMPLES = `
Examples:
  mprog explain
  mprog explain no-air-correction
  mprog explain set pid
  mprog explain G64`;

export function define(command: Command): void {
  addOptions(command, formatOption())
    .argument("[name...]", "a rule, an error, a fault, a directive, or a G or M code; without one, a list")
    .addHelpText("after", EXAMPLES)
    .action(explain);
}

function explain(words: string[], { format }: { format: string }): void {
  const color = hasColor(process.stdout);
  const all = explanations();
  const print = (json: unknown, text: string): void =>
    format === "json" ? printJson(json) : void process.stdout.write(`${text}\n`);
  if (words.length === 0) return print(all, renderIndex(all, color));

  const name = words.join(" ");
  const explanation = all.find((one) => one.name === name.toLowerCase());
  if (explanation) return print([explanation], renderExplanation(explanation, color));
  const entries = findReference(name);
  if (entries.length > 0) return print(entries, entries.map(renderReference).join("\n\n"));
  const lacking = findUnsupported(name.toUpperCase());
  if (lacking) throw new InputError(`${name} is for ${lacking.feature}, which mprog lacks.`, lacking.hint);
  const names = [...all, ...REFERENCE].map((one) => one.name);
  throw new InputError(`There is nothing called ${name}.`, didYouMean(name, names, "`mprog explain` lists the rules."));
}
