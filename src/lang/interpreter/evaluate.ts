// Expressions, and the parameters that they read and set.
import { FUNCTIONS, OPERATORS } from "../reference/functions.js";
import { didYouMean, Refusal } from "../refusal.js";
import type { Assignment, OperatorChain, Expression, NumberedParameter, Parameter, Range } from "../syntax/tree.js";
import { soleParameter } from "../syntax/walk.js";
import { LAST_PARAMETER } from "./parameters.js";
import { checkWhole, roundingDecides, warnOfRounding } from "./rounding.js";
import type { Context } from "./state.js";
import { lackingName, lackingNumber, SYSTEM_NAMES, SYSTEM_NUMBERS } from "./system-parameters.js";

/** How far from a whole number a value may be, and count as one. */
const WHOLE_WITHIN = 1e-4;

export function wholeNumber(value: number): number | undefined {
  const whole = Math.round(value);
  return Math.abs(value - whole) < WHOLE_WITHIN ? whole + 0 : undefined;
}

export function evaluate(context: Context, expression: Expression): number {
  switch (expression.kind) {
    case "number":
      return finite(expression.value, "The number", expression);
    case "negative":
      return -evaluate(context, expression.operand);
    case "numbered": {
      const index = indexOf(context, expression);
      const value = readNumbered(context, index);
      if (value === undefined) throw lackingNumber(index, expression);
      return value;
    }
    case "named":
      return readNamed(context, expression.name) ?? refuseUndefined(context, expression.name, expression);
    case "chain":
      return evaluateChain(context, expression);
    case "call": {
      const { name, operands } = expression;
      const { apply } = FUNCTIONS[name];
      if (!apply) return Number(exists(context, soleParameter(operands[0])));
      const first = evaluate(context, operands[0]);
      const value = apply(first, operands.length > 1 ? evaluate(context, operands[1]) : 0);
      if (name === "fix" || name === "fup") checkWhole(context, name, first, expression);
      return Number.isFinite(value) ? value : finite(value, `${name.toUpperCase()}[${first}]`, expression);
    }
  }
}

export function readNumbered(context: Context, index: number): number | undefined {
  const stored = context.parameters.numbered[index] as number | undefined;
  if (!Number.isNaN(stored)) return index >= 1 ? stored : undefined;
  const shown = SYSTEM_NUMBERS.get(index)?.(context);
  return shown === undefined ? undefined : Number(shown);
}

export function readNamed(context: Context, name: string): number | undefined {
  const value = context.parameters.named(name) ?? SYSTEM_NAMES.get(name)?.(context);
  return value === undefined ? undefined : Number(value);
}

/** Every value on a line is read before any is set: `#1 = #2  #2 = #1` swaps them. */
export function assign(context: Context, assignments: readonly Assignment[]): void {
  const pending = assignments.map(({ target, value }) => {
    const key = target.kind === "named" ? target.name : indexOf(context, target);
    if (typeof key === "string" ? SYSTEM_NAMES.has(key) : SYSTEM_NUMBERS.has(key)) {
      const message = `${typeof key === "string" ? `#<${key}>` : `#${key}`} shows the interpreter's state, and cannot be set.`;
      throw new Refusal(
        "invalid-parameter",
        message,
        "For a value of your own, choose another. G10, G92 and G43.1 set offsets.",
        target,
      );
    }
    return { key, value: evaluate(context, value) };
  });
  for (const { key, value } of pending) {
    if (typeof key === "string") context.parameters.setNamed(key, value);
    else context.parameters.setNumbered(key, value);
  }
}

function evaluateChain(context: Context, { operands, operators }: OperatorChain): number {
  let value = evaluate(context, operands[0]);
  for (let i = 0; i < operators.length; i++) {
    const right = evaluate(context, operands[i + 1]);
    const operator = OPERATORS[operators[i]];
    const result = operator.apply(value, right);
    if (!Number.isFinite(result) || (operator.kind !== undefined && roundingDecides(operator, value, right, result))) {
      const at = { start: operands[0].start, end: operands[i + 1].end };
      const operation = `${value} ${operators[i].toUpperCase()} ${right}`;
      warnOfRounding(context, operation, finite(result, operation, at), operators[i], at);
    }
    value = result;
  }
  return value;
}

function exists(context: Context, parameter: Parameter | undefined): boolean {
  if (parameter?.kind !== "numbered")
    return parameter !== undefined && readNamed(context, parameter.name) !== undefined;
  const index = evaluate(context, parameter.index);
  return readNumbered(context, Math.round(index)) !== undefined;
}

function indexOf(context: Context, parameter: NumberedParameter): number {
  const value = evaluate(context, parameter.index);
  const index = wholeNumber(value);
  if (index !== undefined && index >= 1 && index <= LAST_PARAMETER) return index;
  const hint = `Use a whole number from 1 to ${LAST_PARAMETER}, or a name.`;
  throw new Refusal("invalid-parameter", `There is no parameter #${value}.`, hint, parameter);
}

function finite(value: number, what: string, at: Range): number {
  if (Number.isFinite(value)) return value;
  throw new Refusal("arithmetic", `${what} has no finite value.`, "Check the values that lead to it.", at);
}

function refuseUndefined({ parameters }: Context, name: string, at: Range): never {
  const scope = parameters.callLevel > 0 ? " A subroutine sees only its own names, and those that start with _." : "";
  const known = [...parameters.names(), ...(name[0] === "_" ? SYSTEM_NAMES.keys() : [])];
  const hint = didYouMean(name, known, `Set it first: #<${name}> = VALUE.${scope}`, (nearest) => `#<${nearest}>`);
  throw lackingName(name, at) ?? new Refusal("undefined-parameter", `#<${name}> is not set.`, hint, at);
}
