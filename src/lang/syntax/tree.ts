// What one line of a program says. Lines are independent: no line's syntax depends on another's.
import type { Range, Refusal } from "../refusal.js";

export type { Range };

export type TokenKind =
  | "comment"
  | "blockDelete"
  | "percent"
  /** Of a word, with `@` and `^` for polar words. */
  | "letter"
  /** The O that leads a line of control flow. */
  | "o"
  /** After an O word's label: `sub`, `while`… */
  | "keyword"
  | "number"
  | "unit"
  | "hash"
  /** `<depth>`, of a parameter or a label. */
  | "name"
  | "function"
  | "sign"
  | "operator"
  | "open"
  | "close"
  | "equals"
  /** A directive's keyword, axis or argument name. */
  | "identifier"
  | "string"
  | "atMost";

export interface Token extends Range {
  kind: TokenKind;
  /** In lower case and without spaces or `<>`. For a comment or a string, what is inside it, as written. */
  text: string;
}

export interface NumberedParameter extends Range {
  kind: "numbered";
  index: Expression;
}

interface NamedParameter extends Range {
  kind: "named";
  name: string;
}

export type Parameter = NumberedParameter | NamedParameter;

/** Operators of one precedence, applied from the left. */
export interface OperatorChain extends Range {
  kind: "chain";
  operands: Expression[];
  operators: string[];
}

export type Expression =
  | Parameter
  | OperatorChain
  | (Range & { kind: "number"; value: number })
  | (Range & { kind: "negative"; operand: Expression })
  | (Range & { kind: "call"; name: string; operands: Expression[] });

export interface Quantity extends Range {
  value: Expression;
  unit?: Token;
}

export interface Word extends Quantity {
  /** In upper case. */
  letter: string;
}

export interface Assignment extends Range {
  target: Parameter;
  value: Expression;
}

export interface BlockStatement {
  kind: "block";
  words: Word[];
  assignments: Assignment[];
}

export interface ControlStatement extends Range {
  kind: "control";
  /** A name, or the label's number. */
  label: Token | Expression;
  /** Absent in `O100` alone, which starts a numbered program. */
  keyword?: string;
  operands: Expression[];
}

/** `name=value`, or the `<= value` of an `expect`, whose name is `<=`. */
export interface Argument extends Range {
  name: Token;
  value: Quantity | Token;
}

export interface DirectiveStatement extends Range {
  kind: "directive";
  /** The identifiers and strings that stand alone: keywords, axes, a file's name. */
  terms: Token[];
  arguments: Argument[];
  /** Those of a `move`. */
  words: Word[];
}

export type Statement = BlockStatement | ControlStatement | DirectiveStatement | { kind: "percent" };

export interface ParsedLine {
  /** In order, comments included. After an error, those that could be read. */
  tokens: Token[];
  /** A blank line is a block with no words. Absent if there is an error. */
  statement?: Statement;
  error?: Refusal;
}
