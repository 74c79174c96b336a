// The functions and operators of expressions. Angles are in degrees.
export const EQUAL_WITHIN = 1e-9;

function equal(a: number, b: number): boolean {
  return Math.abs(a - b) < EQUAL_WITHIN;
}

/** Halves round away from zero, as in C. */
function round(value: number): number {
  return Math.sign(value) * Math.round(Math.abs(value));
}

interface MathFunction {
  summary: string;
  /** Absent where the function looks at a parameter rather than a value. */
  apply?: (x: number, second: number) => number;
}

export const FUNCTIONS: Record<string, MathFunction> = {
  abs: { summary: "Absolute value", apply: Math.abs },
  acos: { summary: "Inverse cosine, in degrees", apply: (x) => (Math.acos(x) * 180) / Math.PI },
  asin: { summary: "Inverse sine, in degrees", apply: (x) => (Math.asin(x) * 180) / Math.PI },
  atan: {
    summary: "The angle of a point in degrees, written ATAN[y]/[x]",
    apply: (y, x) => (Math.atan2(y, x) * 180) / Math.PI,
  },
  cos: { summary: "Cosine of an angle in degrees", apply: (x) => Math.cos((x * Math.PI) / 180) },
  exists: { summary: "1 if the parameter is set, else 0: EXISTS[#<name>]" },
  exp: { summary: "e to a power", apply: Math.exp },
  fix: { summary: "Round down", apply: Math.floor },
  fup: { summary: "Round up", apply: Math.ceil },
  ln: { summary: "Natural logarithm", apply: Math.log },
  round: { summary: "Round to the nearest whole number, halves away from zero", apply: round },
  sin: { summary: "Sine of an angle in degrees", apply: (x) => Math.sin((x * Math.PI) / 180) },
  sqrt: { summary: "Square root", apply: Math.sqrt },
  tan: { summary: "Tangent of an angle in degrees", apply: (x) => Math.tan((x * Math.PI) / 180) },
};

export interface MathOperator {
  /** Higher binds tighter. */
  precedence: number;
  /** The kinds whose result jumps, so that rounding can decide it. */
  kind?: "comparison" | "remainder";
  apply: (a: number, b: number) => number;
}

export const OPERATORS: Record<string, MathOperator> = {
  "**": { precedence: 4, apply: (a, b) => a ** b },
  "*": { precedence: 3, apply: (a, b) => a * b },
  "/": { precedence: 3, apply: (a, b) => a / b },
  mod: { precedence: 3, kind: "remainder", apply: (a, b) => (a % b < 0 ? (a % b) + Math.abs(b) : a % b) },
  "+": { precedence: 2, apply: (a, b) => a + b },
  "-": { precedence: 2, apply: (a, b) => a - b },
  eq: { precedence: 1, kind: "comparison", apply: (a, b) => Number(equal(a, b)) },
  ne: { precedence: 1, kind: "comparison", apply: (a, b) => Number(!equal(a, b)) },
  gt: { precedence: 1, kind: "comparison", apply: (a, b) => Number(a > b) },
  ge: { precedence: 1, kind: "comparison", apply: (a, b) => Number(a > b || equal(a, b)) },
  lt: { precedence: 1, kind: "comparison", apply: (a, b) => Number(a < b) },
  le: { precedence: 1, kind: "comparison", apply: (a, b) => Number(a < b || equal(a, b)) },
  and: { precedence: 0, apply: (a, b) => Number(a !== 0 && b !== 0) },
  or: { precedence: 0, apply: (a, b) => Number(a !== 0 || b !== 0) },
  xor: { precedence: 0, apply: (a, b) => Number((a !== 0) !== (b !== 0)) },
};
