// What the subcommands that make an axis's table share: readings from a file or from the rig, then a fit.
import { basename } from "node:path";
import { type Command, InvalidArgumentError } from "commander";
import { type CalibratedTable, tableText } from "../../calibrate/formats.js";
import type { Measurement } from "../../calibrate/measurement.js";
import { objectionTo } from "../../calibrate/suitability.js";
import type { ColumnChoices } from "../../calibrate/table/columns.js";
import { isStored, readSource, type Source } from "../../calibrate/table/source.js";
import { InputError } from "../../lang/diagnostic.js";
import type { Axis } from "../../lang/ir.js";
import { loadMachine } from "../../machine/load.js";
import type { AxisSpec, Machine } from "../../machine/machine.js";
import type { Findings } from "../../report/calibration/findings.js";
import { checkOutputs } from "../check-outputs.js";
import { parseAxis, repeated } from "../run-options.js";
import { addDeliveryOptions, deliver, type DeliveryFlags } from "./deliver.js";
import { measure, MEASURING_GROUP, type MeasuringFlags } from "./measuring.js";

export interface TableFlags extends DeliveryFlags, MeasuringFlags {
  axis?: Axis;
  machine?: string;
  column?: Record<string, string>;
  unit?: string[];
}

export interface Readings {
  source: Source;
  choices: ColumnChoices;
  machine: Machine;
  /** The axis that was measured, or else the machine's first. */
  axis: AxisSpec;
}

export interface Method {
  /** For `--measure`. */
  plan?: (axis: AxisSpec, machine: Machine) => Measurement;
  fit(readings: Readings): { findings: Findings; table: CalibratedTable };
  /** Other files that are read. */
  inputs?: (string | undefined)[];
}

function parseColumn(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, role, choice] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (role) return { ...earlier, [role.toLowerCase()]: choice };
  throw new InvalidArgumentError(
    "Write ROLE=COLUMN or ROLE=COLUMN:UNIT, where COLUMN is a heading or a number from 1.",
  );
}

export function addTableOptions(command: Command, roles: object): Command {
  command
    .option("--axis <name>", "the axis that was measured", parseAxis)
    .option("--machine <file>", "machine file (default: the nearest mprog.toml, else the reference machine)")
    .option(
      "--column <role=column[:unit]>",
      `name a column; the roles are ${Object.keys(roles).join(", ")}`,
      parseColumn,
    )
    .option("--unit <unit>", "the unit of columns that state none", repeated);
  return addDeliveryOptions(command);
}

export async function makeTable(file: string | undefined, command: Command, method: Method): Promise<void> {
  const flags = command.opts<TableFlags>();
  checkChoiceOfSource(file, command);
  const machine = await loadMachine({ machineFile: flags.machine, near: "." });
  const axis = axisOf(machine, flags);
  const kind = (["hysteresis", "nonlinearity"] as const).find((name) => name === command.name()) ?? "errormap";
  checkOutputs(
    [{ path: flags.output, kind }, flags.report, { path: flags.save, kind: "readings" }, flags.wireLog],
    [file, machine.file, flags.rig, ...(method.inputs ?? [])],
  );

  const source = file === undefined ? await measure(method.plan!(axis, machine), machine, flags) : readSource(file);
  if (isStored(source))
    throw new InputError(
      `${source.file} is JSON, not a measurement.`,
      "A program can `load` a finished table as it is.",
    );
  const { findings, table } = method.fit({
    source,
    choices: { columns: flags.column, units: flags.unit },
    machine,
    axis,
  });
  table.axis ??= flags.measure ? axis.name : flags.axis;

  const objection = objectionTo(table, axis);
  const refusal = objection
    ? [`\`load\` will refuse this table on the ${machine.name}: it ${objection.problem}. ${objection.hint}`]
    : [];
  const notices = [...(findings.notices ?? []), ...refusal];
  await deliver({ ...findings, notices }, source.file, tableText(table, basename(source.file)), flags);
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
