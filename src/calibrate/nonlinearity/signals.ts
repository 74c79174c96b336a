import { InputError } from "../../lang/diagnostic.js";
import { assignColumns } from "../table/columns.js";
import { Samples, scanTable, type Taken } from "../table/read-table.js";
import type { ColumnChoices, ColumnRole } from "../table/roles.js";
import { quoted, type Source } from "../table/source.js";
import { openTable } from "../table/open-table.js";
import { unitOf } from "../table/units.js";
import { ANY_ERROR, anyWord, SCATTER } from "../table/vocabulary.js";

/** An interferometer's quadrature signals, both in one unit. */
export interface Signals {
  /** For messages. */
  name: string;
  cosine: Float64Array;
  sine: Float64Array;
  /** The axis's position, if the rows are in time order and have one. */
  positionMm?: Float64Array;
}

export const SIGNAL_ROLES = {
  cosine: { names: /\b(?:cos|cosine|i|in phase)\b/, except: [SCATTER], prefer: anyWord("cos|cosine") },
  sine: { names: /\b(?:sin|sine|q)\b|^quadrature\b/, except: [SCATTER], prefer: anyWord("sin|sine") },
  position: { dimension: "length", names: anyWord("pos|position"), except: [SCATTER, ANY_ERROR], optional: true },
} as const satisfies Record<string, ColumnRole>;

export function readSignals(source: Source, choices: ColumnChoices = {}): Signals & { taken: Taken } {
  const table = openTable(source);
  const columns = assignColumns(table, SIGNAL_ROLES, choices);
  const { cosine, sine, position } = columns;
  const [cosineVolts, sineVolts] = [cosine, sine].map(({ unit }) => unit && unitOf(unit.text, "voltage")?.factor);
  if (cosineVolts && sineVolts && cosineVolts !== sineVolts) {
    const message = `${source.file}: ${quoted(cosine.heading)} and ${quoted(sine.heading)} are in different units.`;
    throw new InputError(message, "Give both in the unit in which the rig gives them.");
  }
  const [cosines, sines, positionsMm] = [new Samples(), new Samples(), new Samples()];
  const taken = scanTable(table, columns, choices, () => {
    cosines.push(cosine.value);
    sines.push(sine.value);
    if (position) positionsMm.push(position.value);
  });
  return {
    name: source.file,
    cosine: cosines.all(),
    sine: sines.all(),
    positionMm: position && positionsMm.all(),
    taken,
  };
}
