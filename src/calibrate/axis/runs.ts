// The readings of a positioning test, from a spreadsheet, the rig or a LinuxCNC compensation file.
import { InputError } from "../../lang/diagnostic.js";
import { AXES } from "../../lang/ir.js";
import { formatLength } from "../../lang/units.js";
import type { CrossErrors } from "../../models/error-map.js";
import { meanCurve, type Station, Stations } from "../stations.js";
import { fitLine, span, widen } from "../statistics.js";
import { numberIn } from "../table/cells.js";
import type { Column } from "../table/column.js";
import { assignColumns, chooseHint, type Columns } from "../table/columns.js";
import { headingUnit } from "../table/heading.js";
import { byFormat, scanTable, type Taken } from "../table/read-table.js";
import type { ColumnChoices } from "../table/roles.js";
import { quoted, type Source } from "../table/source.js";
import { openTable } from "../table/open-table.js";
import type { DataTable } from "../table/table.js";
import { AXIS_ROLES, READINGS } from "./roles.js";

export interface AxisRuns {
  /** Deviations, reached less target, on approaches toward + and toward −. Either may be empty. */
  forward: Station[];
  reverse: Station[];
  /** What the other axes' lasers read meanwhile. */
  across: CrossErrors;
  taken: Taken;
}

/** Deviations by direction of approach. */
export class Approaches {
  private readonly file: string;
  private readonly forward: Stations;
  private readonly reverse: Stations;

  constructor(file: string) {
    this.file = file;
    [this.forward, this.reverse] = [new Stations(file), new Stations(file)];
  }

  add(sign: number, targetMm: number, deviationMm: number): void {
    (sign > 0 ? this.forward : this.reverse).add(targetMm, deviationMm);
  }

  stations(): Pick<AxisRuns, "forward" | "reverse"> {
    const [forward, reverse] = [this.forward.sorted(), this.reverse.sorted()];
    if (forward.length !== 1 && reverse.length !== 1) return { forward, reverse };
    const hint = "A map needs two or more targets, and ISO 230-2 asks for five.";
    throw new InputError(`${this.file} has only one target in a direction.`, hint);
  }
}

export function readRuns(source: Source, choices: ColumnChoices = {}): AxisRuns {
  const { file } = source;
  const table = openTable(source);
  const columns = assignReadings(table, choices);
  const { target, direction, measured, deviation, forward, reverse } = columns;
  const [byErrors, byPositions] = [new Approaches(file), new Approaches(file)];
  const sideways = [columns.x, columns.y, columns.z].flatMap((column, index) =>
    column ? { column, axis: AXES[index], stations: new Stations(file) } : [],
  );
  const errors = deviation ?? forward ?? reverse;
  const comparison = new Comparison();
  const order = new TargetOrder();
  let isTitled = false;

  const taken = scanTable(table, { ...columns, direction }, choices, ({ block }) => {
    const targetMm = target.value;
    for (const { column, stations } of sideways) stations.add(targetMm, column.value);
    if (forward && reverse) {
      byErrors.add(1, targetMm, forward.value);
      byErrors.add(-1, targetMm, reverse.value);
      return;
    }
    const sign = direction?.value ?? block.direction ?? (reverse ? -1 : 1);
    if (!direction) order.add(targetMm, sign);
    isTitled ||= block.direction !== undefined;
    if (errors) byErrors.add(sign, targetMm, errors.value);
    if (measured) byPositions.add(sign, targetMm, measured.value - targetMm);
    if (measured) comparison.add(measured.value - targetMm, errors?.value ?? 0);
  });
  if (order.goesBothWays) {
    throw new InputError(
      `${file} goes through its targets both ways, but has no direction column.`,
      'Add a column "direction" of + and -, or name it with `--column direction=NUMBER`.',
    );
  }
  if (isTitled && !direction) taken.columns.push(byFormat("direction", "the titles of the blocks"));

  const used = measured && comparison.choose(file, measured, errors, choices);
  const spare = used === measured ? errors : measured;
  if (measured && spare) {
    taken.columns = taken.columns.filter(({ role }) => role !== spare.name);
    taken.unused.push({ column: spare.index + 1, heading: spare.heading });
  }
  const across = Object.fromEntries(sideways.map(({ axis, stations }) => [axis, meanCurve(stations.sorted())]));
  return { ...(measured && used === measured ? byPositions : byErrors).stations(), across, taken };
}

/** Keeps one way of giving the readings; or a position and an error, whose values will decide. */
function assignReadings(table: DataTable, choices: ColumnChoices): Columns<typeof AXIS_ROLES> {
  const flagged = READINGS.find((names) => names.some((name) => /^[^:]/.test(choices.columns?.[name] ?? "")));
  const roles = { ...AXIS_ROLES };
  for (const name of READINGS.flat()) {
    if (flagged && !flagged.includes(name)) Object.assign(roles, { [name]: { dimension: "length", optional: true } });
  }
  const columns = assignColumns(table, roles, choices);
  const { forward, reverse, deviation, measured } = columns;
  const kept = flagged ?? (forward && reverse ? READINGS[0] : READINGS.flat());
  for (const name of READINGS.flat()) if (!kept.includes(name)) columns[name] = undefined;

  const oneWay = forward ?? reverse;
  if (!flagged && oneWay && deviation && !(forward && reverse)) {
    const other = `${forward ? "reverse" : "forward"}=${deviation.index + 1}`;
    throw new InputError(
      `${table.file}: The deviation could be ${quoted(oneWay.heading)} or ${quoted(deviation.heading)}, or each could be of one direction.`,
      chooseHint([`${oneWay.name}=${oneWay.index + 1}`, `deviation=${deviation.index + 1}`, other], choices),
    );
  }
  // Beside a mean, a "deviation" that is never negative may be the standard one.
  const mean = table.headings.findIndex(
    (it) => /^(?:mean|average|avg)(?: \S+)?$/.test(it.words) && headingUnit(it, "length"),
  );
  const mayBeScatter = ({ index }: Column): boolean =>
    /^dev\w*(?: \S+)?$/.test(table.headings[index].words) && table.samples[index].every((cell) => numberIn(cell) >= 0);
  const hasOtherMean = mean >= 0 && mean !== columns.target.index;
  if (!flagged && !measured && hasOtherMean && columns.deviation && mayBeScatter(columns.deviation)) {
    throw new InputError(
      `${table.file}: The deviation could be ${quoted(table.headings[mean].text)} or ${quoted(columns.deviation.heading)}.`,
      chooseHint([`deviation=${mean + 1}`, `deviation=${columns.deviation.index + 1}`], choices),
    );
  }
  if (oneWay ?? deviation ?? measured) return columns;
  try {
    // Asked for outright, the deviation tells why no column would do.
    assignColumns(table, { ...roles, deviation: { ...roles.deviation, optional: false } }, choices);
    throw new Error("A deviation was found only when it was required.");
  } catch (error) {
    if (!(error instanceof InputError) || !error.message.includes("no column named for the deviation")) throw error;
    throw new InputError(
      error.message.replace("named for the deviation", "of measured positions or of deviations"),
      `${error.hint} If the column holds the positions reached, its role is "measured".`,
    );
  }
}

/** A one-way test goes back only once a run, in one jump. */
class TargetOrder {
  goesBothWays = false;
  private lastMm = NaN;
  private lastStep = 0;
  private lastDirection = 0;
  /** By the way that the rows are taken for, the way in which they went twice running. */
  private readonly went = [0, 0];

  add(targetMm: number, sign: number): void {
    const step = sign === this.lastDirection ? Math.sign(targetMm - this.lastMm) : NaN;
    this.lastMm = targetMm;
    this.lastDirection = sign;
    if (step === 0) return;
    if (step === this.lastStep) {
      this.goesBothWays ||= this.went[(sign + 1) / 2] === -step;
      this.went[(sign + 1) / 2] = step;
    }
    this.lastStep = step;
  }
}

/** Whether a column of positions reached and a column of errors tell the same, but for an offset or a sign. */
class Comparison {
  /** The least and the greatest of: reached less target, that less the error, and that plus the error. */
  private readonly bounds = [0, 1, 2].map(() => [Infinity, -Infinity]);

  add(reachedMm: number, errorMm: number): void {
    widen(this.bounds[0], reachedMm);
    widen(this.bounds[1], reachedMm - errorMm);
    widen(this.bounds[2], reachedMm + errorMm);
  }

  choose(file: string, measured: Column, errors: Column | undefined, choices: ColumnChoices): Column {
    const echoesTarget = this.bounds[0].every((mm) => Math.abs(mm) < 1e-12);
    if (echoesTarget && errors) return errors;
    if (echoesTarget && measured.by !== "flag") {
      throw new InputError(
        `${file}: ${quoted(measured.heading)} equals the target in every row, so it is a command and not a measurement.`,
        "Name the column of the instrument with `--column measured=NUMBER` or `--column deviation=NUMBER`.",
      );
    }
    if (!errors) return measured;
    const [, sameMm, oppositeMm] = this.bounds.map(span);
    const roundingMm = 1.5 * (measured.resolution + errors.resolution) + 1e-9;
    // Positions are often written with fewer digits than the errors that were worked out from them.
    if (sameMm <= Math.min(roundingMm, oppositeMm))
      return errors.resolution < measured.resolution / 2 && sameMm > 1e-9 ? errors : measured;
    if (oppositeMm <= roundingMm) return measured;
    throw new InputError(
      `${file}: The deviation could be ${quoted(errors.heading)}, or ${quoted(measured.heading)} less the target, and they differ by ${formatLength(sameMm)}.`,
      chooseHint([`${errors.name}=${errors.index + 1}`, `measured=${measured.index + 1}`], choices),
    );
  }
}

/** No screw is out by this part of its travel. */
const STEEPEST_SLOPE = 0.2;

/** Throws if the readings do not follow the targets at all. */
export function checkScale({ forward, reverse, taken }: AxisRuns): void {
  const { atMm, errorMm } = meanCurve([...forward, ...reverse]);
  const ratio = 1 + fitLine(atMm, errorMm).slope;
  // Over a few micrometres, lost motion alone can be as large as the travel.
  if (!(Math.abs(ratio - 1) > STEEPEST_SLOPE) || (span(atMm) < 0.1 && ratio > -0.5)) return;
  const { role, column } = taken.columns.find((it) => READINGS.flat().some((name) => name === it.role)) ?? {};
  const flag = (text: string): string =>
    column && role === "measured" ? `, or add \`--column ${text}${column}\`` : "";
  const [problem, hint] =
    Math.abs(ratio + 1) < STEEPEST_SLOPE
      ? [
          "fall as the targets rise, so the laser counts the other way",
          `Reverse the laser's counting direction and measure again${flag("measured=-")}.`,
        ]
      : Math.abs(ratio) < 0.01
        ? [
            "do not move with the targets",
            `Check the laser, and the column's unit. If the column holds errors, give it the heading "deviation"${flag("deviation=")}.`,
          ]
        : [
            `move ${Number(ratio.toPrecision(3))} times as far as the targets`,
            "Check the columns and their units, and the optics that the laser was set for.",
          ];
  throw new InputError(`${taken.file}: The positions reached ${problem}.`, hint);
}

/** The file does not say its type: 0 holds the positions reached, and 1 the corrections that are added to a command. */
export function readLinuxCnc(source: Source, type: 0 | 1, { units = [] }: ColumnChoices): AxisRuns {
  const { file } = source;
  if (units.length === 0) {
    throw new InputError(`${file} is in its machine's units, which it does not state.`, "Add --unit mm or --unit in.");
  }
  const length = { dimension: "length" } as const;
  const sign = type === 0 ? "" : "-";
  const table = openTable(source);
  const choices = { columns: { nominal: "1", forward: `${sign}2`, reverse: `${sign}3` }, units };
  const columns = assignColumns(table, { nominal: length, forward: length, reverse: length }, choices);
  const { nominal, forward, reverse } = columns;
  const approaches = new Approaches(file);
  let lastMm = -Infinity;
  const taken = scanTable(table, columns, choices, ({ line }) => {
    if (nominal.value <= lastMm) {
      throw new InputError(
        `${file}:${line}: The nominal position does not rise.`,
        "LinuxCNC needs them in rising order too.",
      );
    }
    lastMm = nominal.value;
    approaches.add(1, lastMm, forward.value - (type === 0 ? lastMm : 0));
    approaches.add(-1, lastMm, reverse.value - (type === 0 ? lastMm : 0));
  });
  const known = taken.columns.map((column) => ({ ...column, by: "format" as const }));
  return { ...approaches.stations(), across: {}, taken: { ...taken, maker: "LinuxCNC", columns: known } };
}
