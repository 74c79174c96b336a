// One definition holds all that mprog knows of a kind of record and its directives. CONTRIBUTING.md has an example.
import type { z } from "zod";
import type { Axis, Mode } from "../axes.js";
import { Refusal } from "../refusal.js";
import type { Dimension } from "../units.js";
import type { FIELDS } from "./fields.js";
import type { Traits } from "./traits.js";

export interface ArgumentSpec {
  name: string;
  summary: string;
  /** Absent for a bare number or a choice. */
  dimension?: Dimension;
  required?: boolean;
  choices?: readonly string[];
  /** It takes an output: a whole number, or a name that the machine file gives. */
  output?: boolean;
  /** In the dimension's base unit. Without it, the value must be above zero. */
  range?: readonly [min: number, max: number];
}

export const ANY = [-Infinity, Infinity] as const;
export const FROM_ZERO = [0, Infinity] as const;

/** How a directive is written. Its checks, help, completion and colours all come from this. */
export interface Syntax {
  /** Its keywords, such as `set pid`. */
  name: string;
  summary: string;
  example: string;
  /** Whether axis letters may follow. */
  axes?: boolean;
  /** One of these words follows the name; it may be left out if there is a `defaultChoice`. */
  choices?: readonly string[];
  defaultChoice?: string;
  /** The quoted string that it takes. */
  text?: { name: string; required: boolean };
  arguments?: readonly ArgumentSpec[];
}

/** A line that has passed the checks of its syntax. The required arguments are there, and any other may be absent. */
export interface Call {
  directive: Syntax;
  axes?: Axis[];
  /** The same in the order of the line. */
  writtenAxes?: Axis[];
  choice?: string;
  text?: string;
  /** In base units: millimetres, seconds, hertz. */
  numbers: Record<string, number>;
  /** The arguments that are one of several words, or a name. */
  words: Record<string, string | undefined>;
}

/** `sourceFile` is only for a line in another file than the program's own, and is relative to the program. */
type Origin = { sourceLine: number; sourceFile?: string };
type Flat<Type> = { [Key in keyof Type]: Type[Key] } & {};
type Values<Shape extends z.ZodRawShape> = z.output<z.ZodObject<Shape>>;

/** The traits of `disable` for one feature. With `axes`, it can be disabled for some axes alone. */
export type Disabling = Pick<Traits, "timing" | "restart"> & { axes?: boolean };

interface Parts<Op, Shape extends z.ZodRawShape, Feature extends string> {
  op: Op;
  /** Lengths are millimetres in machine coordinates and `feed` is mm/min; other names carry their unit. */
  fields: (types: typeof FIELDS) => Shape;
  /** For a record from an IR file: a field that does not suit the others, and what it should be. */
  conflict?: (record: Values<Shape>) => [field: string, expected: string] | undefined;
  traits: (record: Values<Shape>) => Traits;
  syntax?: Syntax | Syntax[];
  /** Throws a Refusal for a line that makes no sense. `state` is the part of the interpreter's that it may change. */
  record?: (call: Call, state: { mode: Mode; scans: number; form?: unknown }) => NoInfer<Values<Shape>> | undefined;
  /** What `disable` can switch off. Each feature is named as the op is, or as a directive's second word. */
  disable?: Record<Feature, Disabling>;
}

export interface Definition<Ir = unknown, Feature extends string = string> extends Omit<
  Parts<string, z.ZodRawShape, string>,
  "disable"
> {
  disable?: Partial<Record<string, Disabling>>;
  /** Never set: it carries the types from which `IrRecord` is made. */
  types?: { record: Ir; feature: Feature };
}

/** For a record that the interpreter makes itself, from G-code or from a directive that moves the tool. */
export function defineRecord<Op extends string, Shape extends z.ZodRawShape, Feature extends string = never>(
  parts: Parts<Op, Shape, Feature>,
): Definition<Flat<{ op: Op } & Values<Shape> & Origin>, NoInfer<Feature>> {
  return parts as never;
}

export function defineDirective<Op extends string, Shape extends z.ZodRawShape, Feature extends string = never>(
  parts: Parts<Op, Shape, Feature> & Required<Pick<Parts<Op, Shape, Feature>, "syntax" | "record">>,
): ReturnType<typeof defineRecord<Op, Shape, Feature>> {
  return parts as never;
}

/** The second word of a directive's name. */
export function subjectOf({ name }: Syntax): string {
  return name.split(" ")[1];
}

/** The numbers of a directive that needs at least one. */
export function someOf({ directive, numbers }: Call): Call["numbers"] {
  if (Object.keys(numbers).length > 0) return numbers;
  throw new Refusal("missing-argument", `${directive.name} sets nothing.`, `For example: ${directive.example}`);
}

/** A path typed on Windows means the same here. */
export function pathOf(written: string): string {
  return written.replaceAll("\\", "/");
}
