import type { Command } from "commander";
import * as axis from "../calibrate/axis.js";
import * as columns from "../calibrate/columns.js";
import * as form from "../calibrate/form.js";
import * as hysteresis from "../calibrate/hysteresis.js";
import * as leveling from "../calibrate/leveling.js";
import * as motionErrors from "../calibrate/motion-errors.js";
import * as nonlinearity from "../calibrate/nonlinearity.js";
import * as straightness from "../calibrate/straightness.js";

const SUBCOMMANDS = {
  hysteresis,
  nonlinearity,
  axis,
  straightness,
  "motion-errors": motionErrors,
  form,
  leveling,
  columns,
};

const EXAMPLES = `
Examples:
  mprog calibrate hysteresis sweep.csv --axis X --output piezo-x.json
  mprog calibrate axis --measure --axis X --output map-x.json --report map-x.html`;

export function define(command: Command): void {
  for (const [name, subcommand] of Object.entries(SUBCOMMANDS)) subcommand.define(command.command(name));
  command.addHelpText("after", EXAMPLES);
}
