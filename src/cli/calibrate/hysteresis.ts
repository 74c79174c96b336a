import { type Command, InvalidArgumentError, Option } from "commander";
import { assessHysteresis } from "../../calibrate/hysteresis/assess.js";
import { planSweep } from "../../calibrate/hysteresis/measure.js";
import { readSweep, SWEEP_ROLES } from "../../calibrate/hysteresis/sweep.js";
import { MOST_CREEP_PER_DECADE } from "../../models/hysteresis.js";
import { hysteresisFindings } from "../../report/calibration/hysteresis.js";
import { quantity } from "../quantity-option.js";
import { addMeasuringOptions } from "./measuring.js";
import { addTableOptions, makeTable, secondFileOption } from "./table-command.js";

interface Flags {
  gain?: number;
  offset?: number;
  invert?: boolean;
  delayRows?: number;
  creep?: number;
}

const EXAMPLES = `
Examples:
  mprog calibrate hysteresis sweep.csv --axis X --output piezo-x.json
  mprog calibrate hysteresis raw.dat --column voltage=1:V --column displacement=5:um --gain 15
  mprog calibrate hysteresis scope.csv --column voltage=CH1 --column displacement=CH2:2.5um/V --gain -15 --offset 75V
  mprog calibrate hysteresis --measure --axis X --save sweep.csv --report sweep.html`;

function parseDelay(text: string): number {
  const rows = text.trim() === "" ? NaN : Number(text);
  if (rows >= 0 && rows <= 1e6) return rows;
  throw new InvalidArgumentError("Give a number from 0 to 1000000.");
}

function parseGain(text: string): number {
  if (Math.abs(Number(text)) >= 0.001 && Math.abs(Number(text)) <= 10_000) return Number(text);
  throw new InvalidArgumentError("Give a number from 0.001 to 10000, or its negative for an amplifier that inverts.");
}

function parseCreep(text: string): number {
  const perDecade = quantity("percent")(text) / 100;
  if (perDecade >= 0 && perDecade <= MOST_CREEP_PER_DECADE) return perDecade;
  throw new InvalidArgumentError(`Give 0% to ${100 * MOST_CREEP_PER_DECADE}%.`);
}

export function define(command: Command): void {
  addTableOptions(command, SWEEP_ROLES)
    .description("Fit a piezo's hysteresis and creep, for `load hysteresis`")
    .argument("[file]", "voltage and displacement, in time order")
    .addOption(secondFileOption())
    .addOption(
      new Option("--gain <factor>", "the amplifier's gain, if the file holds its input")
        .argParser(parseGain)
        .conflicts("measure"),
    )
    .addOption(
      new Option("--offset <voltage>", "the amplifier's output when its input is zero")
        .argParser(quantity("voltage"))
        .conflicts("measure"),
    )
    .addOption(new Option("--invert", "the sensor counts the other way").conflicts("measure"))
    .option("--delay-rows <n>", "how far the displacement trails the voltage (default: fitted)", parseDelay)
    .option("--creep <percent>", "creep in a decade of time (default: fitted where the voltage is held)", parseCreep);
  addMeasuringOptions(command).addHelpText("after", EXAMPLES).action(calibrateHysteresis);
}

function calibrateHysteresis(file: string | undefined, flags: Flags, command: Command): Promise<void> {
  const { gain = 1, offset, invert, delayRows, creep } = flags;
  return makeTable(file, command, {
    plan: planSweep,
    fit({ source, choices }) {
      const gains = { voltage: { gain, offset }, displacement: { gain: invert ? -1 : 1 } };
      const sweep = readSweep(source, { ...choices, gains });
      const assessment = assessHysteresis(sweep, { delayRows, creepPerDecade: creep });
      return {
        findings: hysteresisFindings(assessment),
        table: { kind: "hysteresis", model: assessment.fit.model },
        taken: [sweep.taken],
      };
    },
  });
}
