import { InputError } from "../../lang/diagnostic.js";
import { extent, fitLine, mean, span } from "../statistics.js";
import { isInDimension } from "../table/column-unit.js";
import { assignColumns, chooseHint } from "../table/columns.js";
import { Samples, scanTable, type Taken } from "../table/read-table.js";
import type { ColumnChoices, ColumnRole } from "../table/roles.js";
import { quoted, type Source } from "../table/source.js";
import { openTable } from "../table/open-table.js";
import { ANY_ERROR, anyWord, COMMAND, MEASURED, SCATTER } from "../table/vocabulary.js";

/** A piezo's displacement under a changing voltage, in time order. */
export interface Sweep {
  /** For messages. */
  name: string;
  volts: Float64Array;
  displacementMm: Float64Array;
  seconds?: Float64Array;
}

/** Each branch of the loop needs this many rows to have a shape. */
const BRANCH_ROWS = 5;

const SENSOR = String.raw`sensor|strain|gauge|sgs?|capacitive|lvdt|photo\w*|detector|laser|interferometer|disp\w*`;
const ACTUATOR = "piezo|pzt|stack|actuator|stage";

export const SWEEP_ROLES = {
  voltage: {
    dimension: "voltage",
    names: anyWord(String.raw`volt\w*|command|drive|input|spannung`),
    except: [{ words: anyWord(SENSOR), is: "a sensor's signal" }, ANY_ERROR, SCATTER],
    plain: anyWord(ACTUATOR, "dac|amp|amplifier|hv|applied|control|commanded|signal"),
    byUnit: true,
  },
  displacement: {
    dimension: "length",
    names: anyWord(String.raw`disp\w*|pos|position|measured|extension|stroke|travel|weg`),
    except: [COMMAND, ANY_ERROR, SCATTER],
    plain: anyWord(MEASURED, SENSOR, ACTUATOR, "cap|probe"),
    byUnit: true,
  },
  // A clock time or a bare count is of no use, and no reason to refuse the sweep.
  time: { dimension: "time", byUnit: true, prefer: anyWord("t|time|elapsed"), optional: true },
} as const satisfies Record<string, ColumnRole>;

export function readSweep(source: Source, choices: ColumnChoices = {}): Sweep & { taken: Taken } {
  const { file } = source;
  const table = openTable(source);
  const columns = assignColumns(table, SWEEP_ROLES, choices);
  const { voltage, displacement, time } = columns;
  const [volts, displacementMm, seconds] = [new Samples(), new Samples(), new Samples()];
  let lastSeconds = -Infinity;
  const taken = scanTable(table, columns, choices, ({ line }) => {
    volts.push(voltage.value);
    displacementMm.push(displacement.value);
    if (!time) return;
    if (time.value < lastSeconds) {
      const hint = "Hysteresis depends on history: put only one recording in the file, with its rows in time order.";
      throw new InputError(`${file}:${line}: The time goes backward.`, hint);
    }
    seconds.push((lastSeconds = time.value));
  });
  const sweep = {
    name: file,
    volts: volts.all(),
    displacementMm: displacementMm.all(),
    seconds: time && seconds.all(),
    taken,
  };

  // Whatever its heading, a column that is the other one to scale was worked out from it, and not measured.
  const flags = [displacement, voltage].flatMap(({ name, role, by }) =>
    taken.unused.flatMap(({ column }) =>
      by !== "flag" && isInDimension(table, column - 1, role, []) ? `${name}=${column}` : [],
    ),
  );
  if (flags.length === 0 || !isStraight(sweep)) return sweep;
  throw new InputError(
    `${file}: ${quoted(displacement.heading)} is exactly linear in ${quoted(voltage.heading)}. No piezo moves like that, so one of these columns is a command or a copy.`,
    chooseHint(flags, choices),
  );
}

/** To a thousandth of the stroke. Even a hard ceramic's loop is ten times as wide. */
function isStraight({ volts, displacementMm }: Sweep): boolean {
  const line = fitLine(volts, displacementMm);
  const limitMm = 0.001 * span(displacementMm);
  return (
    volts.length >= 2 * BRANCH_ROWS - 1 &&
    displacementMm.every((mm, row) => Math.abs(mm - line.at(volts[row])) < limitMm)
  );
}

/** Whether the voltage both rises and falls by at least this much, in enough rows to show the loop's shape. */
export function hasLoop(volts: Float64Array, leastVolts: number): boolean {
  return [1, -1].every((direction) => {
    let [rows, turn, longest] = [0, Infinity, 0];
    for (let row = 0; row < volts.length && (rows + 1 < BRANCH_ROWS || longest < leastVolts); row++) {
      if (row > 0 && direction * (volts[row] - volts[row - 1]) > 0) rows++;
      turn = Math.min(turn, direction * volts[row]);
      longest = Math.max(longest, direction * volts[row] - turn);
    }
    return rows + 1 >= BRANCH_ROWS && longest >= leastVolts;
  });
}

/** Throws unless the sweep can support a fit. */
export function checkSweep({ name, volts, displacementMm }: Sweep): void {
  const record = `Record the voltage going up and coming down again, in time order, with ${BRANCH_ROWS} or more rows each way.`;
  const [low, high] = extent(volts);
  if (!(high - low > 1e-6)) throw new InputError(`${name}: The voltage never changes.`, record);
  if (!hasLoop(volts, 0.8 * (high - low))) throw new InputError(`${name} does not hold a whole loop.`, record);
  if (!(span(displacementMm) > 1e-9)) {
    throw new InputError(`${name}: The displacement never changes.`, "Check the sensor, and which column is read.");
  }
  if (fitLine(volts, displacementMm).slope <= 0) {
    throw new InputError(
      `${name}: The displacement falls as the voltage rises, but a piezo must push its axis toward +.`,
      "If the sensor counts the other way, make a table with `mprog calibrate hysteresis --invert`. If the amplifier inverts, give it a negative --gain.",
    );
  }
}

/** Whether the voltage is ever held, as it must be to tell creep from hysteresis and delay. */
export function hasHolds({ volts, seconds }: Sweep): boolean {
  if (!seconds) return false;
  const stillVolts = 0.001 * span(volts);
  let [start, heldSeconds] = [0, 0];
  for (let row = 1; row <= volts.length; row++) {
    if (Math.abs(volts[row] - volts[start]) <= stillVolts) continue;
    const duration = seconds[row - 1] - seconds[start];
    if (start > 0 && row - start >= 5 && duration >= 0.1) {
      // Creep shows only after a change of level: not at the crest of a slow sine, nor where a swing has died away.
      const beforeVolts = mean(volts.subarray(Math.max(0, 2 * start - row), start));
      if (Math.abs(volts[start] - beforeVolts) > 30 * stillVolts) heldSeconds += duration;
    }
    start = row;
  }
  return heldSeconds > 0.02 * span(seconds);
}
