// The columns of a capture, which are the same in both formats.
import { printable } from "../../lang/render.js";
import type { Machine } from "../../machine/machine.js";

/** Which point a row is of. The columns of values follow them. */
export const PLACE_COLUMNS = ["scan", "point", "row", "column"];

export interface CaptureColumn {
  /** In the CSV file's header. */
  name: string;
  /** Empty for an input, whose unit only its rig knows. */
  unit: "s" | "mm" | "";
  /** For an input, its name as the rig gave it. */
  input?: string;
}

/** `name`, or with a number after it if that is `taken`, which it then joins. */
export function unique(name: string, taken: Set<string>): string {
  let free = name;
  for (let i = 2; taken.has(free); i++) free = `${name}_${i}`;
  taken.add(free);
  return free;
}

export function valueColumns({ axes }: Machine, knowsTruth: boolean, inputs: readonly string[]): CaptureColumn[] {
  const kinds = ["ref", "measured", ...(knowsTruth ? ["true"] : [])];
  const positions = axes.flatMap(({ name }) =>
    kinds.map((kind): CaptureColumn => ({ name: `${name}_${kind}_mm`, unit: "mm" })),
  );
  const own: CaptureColumn[] = [{ name: "t_s", unit: "s" }, ...positions];
  const taken = new Set([...PLACE_COLUMNS, ...own.map(({ name }) => name)]);
  // A spreadsheet takes a cell that starts with one of these for a formula, unless an apostrophe comes first.
  const asText = (input: string): string => printable(input).replace(/^\s*[=+\-@]/, "'$&") || "input";
  return [...own, ...inputs.map((input): CaptureColumn => ({ name: unique(asText(input), taken), unit: "", input }))];
}
