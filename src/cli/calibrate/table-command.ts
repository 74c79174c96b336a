// What the subcommands that make an axis's table share: readings from a file or from the rig, then a fit.
import { basename } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import { type CalibratedTable, tableText } from "../../calibrate/formats.js";
import type { Measurement } from "../../calibrate/measurement.js";
import { tableMismatchOf } from "../../calibrate/suitability.js";
import type { Taken } from "../../calibrate/table/read-table.js";
import type { ColumnChoices } from "../../calibrate/table/roles.js";
import { isStored, readSource, type Source } from "../../calibrate/table/source.js";
import { InputError } from "../../lang/diagnostic.js";
import type { Axis } from "../../lang/ir.js";
import { loadMachine } from "../../machine/load.js";
import type { AxisSpec, Machine } from "../../machine/machine.js";
import type { Findings } from "../../report/calibration/findings.js";
import { withTaken } from "../../report/calibration/taken.js";
import { checkOutputs, filesOf } from "../check-outputs.js";
import { addOptions } from "../options.js";
import { parseAxis, repeated } from "../run-options.js";
import { addResultOptions, writeResults, type ResultFlags } from "./write-results.js";
import { measure, MEASURING_GROUP, type MeasuringFlags } from "./measuring.js";

export interface TableFlags extends ResultFlags, MeasuringFlags {
  axis?: Axis;
  machine?: string;
  column?: Record<string, string>;
  unit?: string[];
  with?: string;
  where?: Record<string, string>;
}

interface Readings {
  source: Source;
  choices: ColumnChoices;
  machine: Machine;
  /** The axis that was measured, or else the machine's first. */
  axis: AxisSpec;
}

interface Fitted {
  findings: Findings;
  table: CalibratedTable;
  /** What was read, file by file. */
  taken: Taken[];
  /** Why the table would hold only noise, if it would. The findings are still worth showing. */
  noise?: string;
}

export interface Method {
  /** For `--measure`. */
  plan?: (axis: AxisSpec, machine: Machine) => Measurement;
  fit(readings: Readings): Fitted;
  /** Other files that are read. */
  inputs?: (string | undefined)[];
}

export function parseColumn(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, role, choice] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (role) return { ...earlier, [role.toLowerCase()]: choice };
  throw new InvalidArgumentError(
    "Write ROLE=COLUMN or ROLE=COLUMN:UNIT, where COLUMN is a heading or a number from 1.",
  );
}

function parseWhere(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, column, value] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (column) return { ...earlier, [column]: value };
  throw new InvalidArgumentError("Write COLUMN=VALUE, where COLUMN is a heading or a number from 1.");
}

export function addTableOptions(command: Command, roles: object): Command {
  command.option("--axis <name>", "the axis that was measured", parseAxis);
  return addResultOptions(addColumnOptions(addOptions(command, "machine"), roles));
}

export function addColumnOptions(command: Command, roles: object): Command {
  return command
    .option(
      "--column <role=column[:unit]>",
      `name a column, after - to negate it; the roles are ${Object.keys(roles).join(", ")}`,
      parseColumn,
    )
    .option("--unit <unit>", "the unit of columns that state none, or a sensor's scale such as 2.5um/V", repeated)
    .option("--where <column=value>", "read only the rows that have this value", parseWhere);
}

/** For the subcommands that read two channels of an oscilloscope. */
export function secondFileOption(): Option {
  return new Option("--with <file>", "a file with another channel of the same recording").conflicts("measure");
}

export async function makeTable(file: string | undefined, command: Command, method: Method): Promise<void> {
  const flags = command.opts<TableFlags>();
  checkChoiceOfSource(file, command);
  const machine = await loadMachine({ machineFile: flags.machine, near: "." });
  const axis = axisOf(machine, flags);
  const kind = (["hysteresis", "nonlinearity"] as const).find((name) => name === command.name()) ?? "errormap";
  checkOutputs(
    [{ path: flags.output, kind }, flags.report, { path: flags.save, kind: "readings" }, flags.wireLog],
    [file, flags.with, ...filesOf(machine), flags.rig, ...(method.inputs ?? [])],
  );

  const source = file === undefined ? await measure(method.plan!(axis, machine), machine, flags) : readSource(file);
  if (flags.with !== undefined) source.beside = readSource(flags.with);
  if (isStored(source))
    throw new InputError(
      `${source.file} is JSON, not a measurement.`,
      "A program can `load` a finished table as it is.",
    );
  const { findings, table, taken, noise } = method.fit({
    source,
    choices: { columns: flags.column, units: flags.unit, where: flags.where, axis: flags.axis },
    machine,
    axis,
  });
  table.axis ??= flags.measure ? axis.name : flags.axis;

  if (noise && flags.output) {
    throw new InputError(
      `${source.file} shows only noise, so no table was made. ${noise}.`,
      "Such a table would make the machine worse. Check the columns and the sensor, or take more runs. Leave out --output to see the figures.",
    );
  }
  const notices = [...(findings.notices ?? [])];
  if (noise) notices.push(`The readings show only noise, so they will give no table. ${noise}.`);
  const mismatch = tableMismatchOf(table, axis);
  if (mismatch)
    notices.push(`\`load\` will refuse this table on the ${machine.name}: it ${mismatch.problem}. ${mismatch.hint}`);
  const text = tableText(table, basename(source.file));
  await writeResults(withTaken({ ...findings, notices }, taken), source.file, text, flags);
}

function checkChoiceOfSource(file: string | undefined, command: Command): void {
  const given = command.options.filter((option) => command.getOptionValueSource(option.attributeName()) === "cli");
  const forRig = given.find((option) => option.helpGroupHeading === MEASURING_GROUP);
  if (file !== undefined && forRig) {
    throw new InputError(
      `${forRig.long} is for a measurement on the rig, but ${file} was given.`,
      "Give one or the other.",
    );
  }
  if (file === undefined && !command.opts<TableFlags>().measure) {
    throw new InputError(
      "There is nothing to fit.",
      "Name a file of readings, or add --measure to take them on the rig.",
    );
  }
}

function axisOf({ axes, name }: Machine, flags: TableFlags): AxisSpec {
  const names = axes.map((axis) => axis.name).join(", ");
  if (flags.measure && !flags.axis && axes.length > 1) {
    throw new InputError("--measure needs to know which axis to move.", `Add --axis with one of ${names}.`);
  }
  const axis = flags.axis ? axes.find((axis) => axis.name === flags.axis) : axes[0];
  if (axis) return axis;
  throw new InputError(`The ${name} has no axis ${flags.axis}.`, `Its axes are ${names}.`);
}
