// Holds a directive's line against its syntax, and gives its values in base units.
import type { ArgumentSpec, Call } from "../directives/definition.js";
import { AXES, type Axis } from "../ir.js";
import { LIMITS } from "../limits.js";
import { type Directive, DIRECTIVES, findDirective, usage } from "../reference/directives.js";
import { didYouMean, Refusal } from "../refusal.js";
import type { Argument, DirectiveStatement, Quantity, Token } from "../syntax/tree.js";
import { baseUnit, inBaseUnit, unitFactor, UNITS } from "../units.js";
import { evaluate, wholeNumber } from "./evaluate.js";
import type { Context } from "./state.js";

type KnownCall = Call & { directive: Directive };

export function readCall(context: Context, statement: DirectiveStatement): KnownCall {
  const directive = findDirective(statement) ?? refuseUnknown(statement);
  const call: KnownCall = { directive, numbers: {}, words: {} };
  for (const term of statement.terms.slice(directive.name.split(" ").length)) readTerm(call, term);
  for (const argument of statement.arguments) readArgument(context, call, argument);

  call.choice ??= directive.defaultChoice;
  const lacking = directive.arguments.filter(
    ({ name, required }) => required && !(name in call.numbers || name in call.words),
  );
  const needs = [
    ...(directive.choices && !call.choice ? [`one of ${directive.choices.join(", ")}`] : []),
    ...(directive.text?.required && call.text === undefined ? [`a ${directive.text.name} in quotes`] : []),
    ...lacking.map(({ name }) => (name === "<=" ? "a limit" : `${name}=`)),
  ];
  if (needs.length === 0) return call;
  // An example would make the choice for the author.
  const hint = directive.choices && !call.choice ? `Write: ${usage(directive)}` : `For example: ${directive.example}`;
  throw new Refusal("missing-argument", `${directive.name} needs ${needs.join(" and ")}.`, hint);
}

function refuseUnknown({ terms }: DirectiveStatement): never {
  const [first, second] = terms;
  const names = DIRECTIVES.map(({ name }) => name.split(" "));
  const seconds = names.filter(([keyword]) => keyword === first.text).map(([, rest]) => rest);
  const named = second?.kind === "identifier" ? second : undefined;
  if (seconds.length === 0) {
    const keywords = [...new Set(names.map(([keyword]) => keyword))];
    const otherwise = `A directive starts with ${keywords.join(", ")}. A comment starts with ;.`;
    const hint = directivesFor(named?.text) ?? directivesFor(first.text) ?? didYouMean(first.text, keywords, otherwise);
    throw new Refusal("unknown-directive", `There is no directive ${first.text}.`, hint, first);
  }
  const hint = directivesFor(named?.text) ?? didYouMean(named?.text ?? "", seconds);
  const message = named ? `There is no directive ${first.text} ${named.text}.` : `${first.text} needs a second word.`;
  throw new Refusal("unknown-directive", message, hint, named ?? first);
}

/** Both ways are named, since `unload` and `set feedback off` lie nearest to their opposites. */
function directivesFor(subject: string | undefined): string | undefined {
  const found = subject && DIRECTIVES.find(({ name }) => name.split(" ")[1] === subject);
  if (!found) return undefined;
  const disable = DIRECTIVES.find(({ name }) => name === "disable");
  if (!disable?.choices?.includes(subject)) return `Did you mean ${found.name}?`;
  return `Write ${found.name} to switch it on, or disable ${subject} to switch it off.`;
}

function readTerm(call: KnownCall, term: Token): void {
  const { directive } = call;
  const { choices = [] } = directive;
  const twice = (what: string): Refusal =>
    new Refusal("conflicting-words", `${directive.name} takes one ${what}.`, "Keep one.", term);
  if (term.kind === "string" && directive.text) {
    if (call.text !== undefined) throw twice(directive.text.name);
    if (!term.text.trim())
      throw new Refusal("invalid-value", `The ${directive.text.name} is empty.`, "Fill it in.", term);
    call.text = term.text;
  } else if (term.kind === "identifier" && choices.includes(term.text)) {
    if (call.choice) throw twice(`of ${call.choice} and ${term.text}`);
    call.choice = term.text;
  } else if (term.kind === "identifier" && directive.axes && /^[xyz]+$/.test(term.text)) {
    call.writtenAxes = [...(call.writtenAxes ?? []), ...([...term.text.toUpperCase()] as Axis[])];
    call.axes = AXES.filter((axis) => call.axes?.includes(axis) || term.text.includes(axis.toLowerCase()));
  } else {
    const shown =
      term.kind === "string" ? "text in quotes" : term.text.length === 1 ? term.text.toUpperCase() : term.text;
    throw new Refusal("unknown-argument", `${directive.name} takes no ${shown}.`, termHint(call, term), term);
  }
}

function termHint({ directive, text }: KnownCall, term: Token): string {
  const form = `Write: ${usage(directive)}`;
  if (term.kind === "string") return form;
  if (directive.arguments.some(({ name }) => name === term.text)) return `Give it a value: ${term.text}=…`;
  if (term.text === "off" && directive.name.startsWith("enable "))
    return directivesFor(directive.name.split(" ")[1]) ?? form;
  if (directive.axes && term.text.length === 1) return "The axes are X, Y and Z.";
  if (directive.text && text === undefined) return `Put the ${directive.text.name} in double quotes.`;
  return didYouMean(term.text, directive.choices ?? [], form);
}

function readArgument(context: Context, call: KnownCall, argument: Argument): void {
  const { directive } = call;
  const { name, value } = argument;
  const spec = directive.arguments.find((known) => known.name === name.text);
  if (!spec) {
    const names = directive.arguments.map((known) => known.name).filter((known) => known !== "<=");
    const form = `Write: ${usage(directive)}`;
    // A coefficient of another order is no misspelling.
    const hint = /^a\d+$/.test(name.text) ? form : didYouMean(name.text, names, form);
    throw new Refusal("unknown-argument", `${directive.name} has no argument ${name.text}.`, hint, name);
  }
  if (spec.name in call.numbers || spec.name in call.words) {
    throw new Refusal("conflicting-words", `${labelOf(spec)} is given twice.`, "Keep one.", argument);
  }
  if (spec.choices) {
    const written = "text" in value ? value.text : "";
    const choice = spec.choices.find((known) => known.toLowerCase() === written.toLowerCase());
    if (!choice) {
      throw new Refusal("invalid-value", `There is no such ${spec.name}.`, didYouMean(written, spec.choices), value);
    }
    call.words[spec.name] = choice;
  } else if (spec.output) {
    if ("text" in value) call.words[spec.name] = value.text;
    else call.numbers[spec.name] = outputOf(measure(spec, value, evaluate(context, value.value)), value);
    if (call.words[spec.name] === "") throw new Refusal("invalid-value", "The name is empty.", "Fill it in.", value);
  } else if ("text" in value) {
    const hint = `Write a number, an [expression] or a parameter, such as #<${value.text}>.`;
    throw new Refusal("invalid-value", `${labelOf(spec)} needs a number.`, hint, value);
  } else call.numbers[spec.name] = inRange(spec, measure(spec, value, evaluate(context, value.value)), value);
}

function outputOf(value: number, at: Quantity): number {
  const whole = wholeNumber(value);
  if (whole !== undefined && whole >= 0 && whole <= LIMITS.magnitude) return whole + 0;
  throw new Refusal("invalid-value", `There is no output ${value}.`, "Outputs are counted from 0.", at);
}

function labelOf({ name }: ArgumentSpec): string {
  return name === "<=" ? "The limit" : name;
}

function measure(spec: ArgumentSpec, quantity: Quantity, value: number): number {
  const { dimension } = spec;
  const { unit } = quantity;
  if (!dimension) {
    if (!unit) return value + 0;
    const hint = `${spec.summary}: convert it to that, and write the number alone.`;
    throw new Refusal("wrong-unit", `${labelOf(spec)} is a bare number.`, hint, unit);
  }
  const units = Object.keys(UNITS[dimension]);
  if (!unit) {
    throw new Refusal(
      "missing-unit",
      `${labelOf(spec)} needs a unit of ${dimension}.`,
      `Add one of: ${units.join(", ")}.`,
      quantity,
    );
  }
  if (unitFactor(unit.text, dimension) !== undefined) return inBaseUnit(value, unit.text, dimension) + 0;
  throw new Refusal(
    "wrong-unit",
    `${labelOf(spec)} takes a unit of ${dimension}, but this is not one.`,
    `Convert it to one of: ${units.join(", ")}.`,
    unit,
  );
}

function inRange(spec: ArgumentSpec, value: number, at: Quantity): number {
  const [least, most] = spec.range ?? [Number.MIN_VALUE, Infinity];
  // A bare coefficient of a high order, for a small lens, is rightly huge.
  const largest = spec.dimension || least >= 0 ? Math.min(most, LIMITS.magnitude) : most;
  if (value >= Math.max(least, -largest) && value <= largest) return value;
  const unit = spec.dimension ? ` ${baseUnit(spec.dimension)}` : "";
  const allowed =
    value >= least && value <= most
      ? `within ±${LIMITS.magnitude.toExponential()}${unit}`
      : most < Infinity
        ? `from ${least} to ${most}${unit}`
        : least > 0
          ? "above zero"
          : "zero or more";
  throw new Refusal(
    "invalid-value",
    `${labelOf(spec)} is ${value}${unit}, but must be ${allowed}.`,
    "Check the number and its unit.",
    at,
  );
}
