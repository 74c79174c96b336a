// Binary fractions only come near decimal ones: ten steps of 0.1 fall short of 1. Where that decides a result, the
// result is LinuxCNC's, and the author is told.
import { EQUAL_WITHIN, FUNCTIONS, type MathOperator, OPERATORS } from "../reference/functions.js";
import type { Range } from "../refusal.js";
import type { Context } from "./state.js";

/** Half a nanometre: a larger difference may be meant. */
const MOST_ROUNDING = 5e-7;

const COUNT_INSTEAD = "Count in whole numbers, or put the limit half a step from the last value that you want.";
const HINTS: Record<string, string | undefined> = {
  mod: "Take the remainder of whole numbers, as in ROUND[#1 / 0.1] MOD 5.",
  fix: "If the whole number is meant, use ROUND.",
  fup: "If the whole number is meant, use ROUND.",
};

/** Rounding grows with the numbers. A zero has no size to go by. */
function differByRounding(a: number, b: number): boolean {
  const size = a === 0 || b === 0 ? 1 : Math.abs(b);
  return a !== b && Math.abs(a - b) < Math.min(MOST_ROUNDING, EQUAL_WITHIN * size);
}

export function roundingDecides({ kind, apply }: MathOperator, a: number, b: number, result: number): boolean {
  if (kind === "remainder") return differByRounding(result, Math.abs(b));
  return differByRounding(a, b) && result !== apply(b, b);
}

/** FIX and FUP. */
export function checkWhole(context: Context, name: string, value: number, at: Range): void {
  const [whole, result] = [Math.round(value), FUNCTIONS[name].apply!(value, 0)];
  if (result === whole || !differByRounding(value, whole)) return;
  warnOfRounding(context, `${name.toUpperCase()}[${value}]`, result, name, at);
}

export function warnOfRounding(context: Context, operation: string, result: number, name: string, at: Range): void {
  const outcome = OPERATORS[name]?.kind === "comparison" ? result !== 0 : result;
  context.warn(
    "rounding-decides",
    `${operation} is ${outcome} only because of rounding.`,
    HINTS[name] ?? COUNT_INSTEAD,
    at,
  );
}
