import { type Command, Option } from "commander";
import { planAxisTest } from "../../calibrate/axis/measure.js";
import { isRenishaw, readRenishaw } from "../../calibrate/axis/renishaw.js";
import { AXIS_ROLES } from "../../calibrate/axis/roles.js";
import { checkScale, readLinuxCnc, readRuns } from "../../calibrate/axis/runs.js";
import { fitScrew, isNoise } from "../../calibrate/axis/screw-map.js";
import { axisFindings } from "../../report/calibration/axis.js";
import { airReading, quantity } from "../quantity-option.js";
import { wholeNumber } from "../run-options.js";
import { addMeasuringOptions } from "./measuring.js";
import { addTableOptions, makeTable } from "./table-command.js";

interface Flags {
  linuxcnc?: "0" | "1";
  lead?: number;
  from?: number;
  to?: number;
  targets?: number;
  runs?: number;
  feed?: number;
  dwell?: number;
  verify?: string;
  temperature?: number;
  pressure?: number;
  humidity?: number;
}

const EXAMPLES = `
Examples:
  mprog calibrate axis runs.csv --axis X --output map-x.json
  mprog calibrate axis screw.comp --linuxcnc 1 --unit mm --axis X --output map-x.json
  mprog calibrate axis --measure --axis X --save runs.csv --output map-x.json
  mprog calibrate axis --measure --axis X --verify map-x.json --targets 15`;

export function define(command: Command): void {
  addTableOptions(command, AXIS_ROLES)
    .description("Evaluate an ISO 230-2 positioning test, and map the screw for `load errormap`")
    .argument(
      "[file]",
      "a row to each reading: target, direction, and measured position or deviation; or a Renishaw .rtl",
    )
    .addOption(
      new Option("--linuxcnc <type>", "the file is a LinuxCNC COMP_FILE of this COMP_FILE_TYPE")
        .choices(["0", "1"])
        .conflicts(["measure", "column", "where"]),
    )
    .option(
      "--lead <length>",
      "travel in one turn of the screw (default: the machine's)",
      quantity("length", "positive"),
    );
  addMeasuringOptions(command)
    .option("--from <length>", "the first target (default: the start of the travel)", quantity("length"))
    .option("--to <length>", "the last target (default: the end of the travel)", quantity("length"))
    .option("--targets <n>", "how many positions to measure (default: 26)", wholeNumber(2, 1000))
    .option("--runs <n>", "how often to approach each target from each side (default: 5)", wholeNumber(1, 50))
    .option("--feed <speed>", "the speed between targets (default: 20mm/s)", quantity("speed", "positive"))
    .option("--dwell <time>", "the wait before each reading (default: 100ms)", quantity("time", "positive"))
    .addOption(new Option("--verify <table>", "test the axis with this map loaded").conflicts("output"))
    .option("--temperature <value>", "of the air, in place of the sensor's", airReading("temperature"))
    .option("--pressure <value>", "of the air, in place of the sensor's", airReading("pressure"))
    .option("--humidity <value>", "of the air, in place of the sensor's", airReading("percent"))
    .addHelpText("after", EXAMPLES)
    .action(calibrateAxis);
}

function calibrateAxis(file: string | undefined, flags: Flags, command: Command): Promise<void> {
  const { linuxcnc, from: fromMm, to: toMm, targets = 26, runs = 5, feed = 20, dwell = 0.1, verify } = flags;
  const air = { celsius: flags.temperature, pascals: flags.pressure, humidityPercent: flags.humidity };
  const test = { fromMm, toMm, targets, runs, speedMmPerS: feed, dwellSeconds: dwell, air, mapPath: verify };
  return makeTable(file, command, {
    inputs: [verify],
    plan: (axis, machine) => planAxisTest(axis, machine, test),
    fit({ source, choices, axis }) {
      const read = isRenishaw(source) ? readRenishaw : readRuns;
      const readings = linuxcnc ? readLinuxCnc(source, linuxcnc === "0" ? 0 : 1, choices) : read(source, choices);
      checkScale(readings);
      const leadMm = flags.lead ?? axis.screw.leadMm;
      const fit = fitScrew(readings, leadMm);
      const straightness = Object.keys(readings.across).length > 0 ? readings.across : undefined;
      return {
        findings: axisFindings(readings, fit, leadMm),
        table: { kind: "errormap", map: { screw: fit.screw, straightness } },
        taken: [readings.taken],
        // Noise is all that a good map leaves, and a compensation file is a finished map.
        noise:
          !verify && !linuxcnc && isNoise(readings, fit)
            ? "The deviations repeat neither from run to run nor from one target to the next"
            : undefined,
      };
    },
  });
}
