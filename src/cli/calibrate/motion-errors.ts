import { type Command, InvalidArgumentError } from "commander";
import { analyseScan, noiseIn, straightnessMap } from "../../calibrate/motion-errors/analyse.js";
import { probeRoles, readScan } from "../../calibrate/motion-errors/readings.js";
import { motionErrorFindings } from "../../report/calibration/motion-errors.js";
import { quantity } from "../quantity-option.js";
import { addTableOptions, makeTable } from "./table-command.js";

interface Flags {
  lx: number;
  ly: number;
  lz: number;
  start?: number;
  noise?: number;
  toolOffset?: number[];
}

const EXAMPLES = `
Examples:
  mprog calibrate motion-errors probes.csv --lx 5mm --ly 30mm --lz 20mm --axis X --output guide-x.json`;

function parseOffset(text: string): number[] {
  const parts = text.split(",");
  if (parts.length === 3) return parts.map(quantity("length"));
  throw new InvalidArgumentError("Give three lengths, as in 0mm,0mm,40mm.");
}

export function define(command: Command): void {
  const positive = quantity("length", "positive");
  addTableOptions(command, probeRoles(1))
    .description("Separate straightness, roll, pitch and yaw from the surfaces that eight probes read")
    .argument("<file>", "a row to each station: A1, B1, C1, A2, B2, A3, B3, C3, and the position")
    .requiredOption("--lx <length>", "the distance between the probes of a row, and between stations", positive)
    .requiredOption("--ly <length>", "the distance from the middle to row 1, and to row 2", positive)
    .requiredOption("--lz <length>", "the distance from the middle down to row 3", quantity("length"))
    .option("--start <length>", "the first station, if the file has no positions (default: 0mm)", quantity("length"))
    .option("--noise <length>", "RMS of one reading (default: estimated)", positive)
    .option(
      "--tool-offset <x,y,z>",
      "map the motion here, from the middle of the A probes (default: there)",
      parseOffset,
    )
    .addHelpText("after", EXAMPLES)
    .action(calibrateMotionErrors);
}

function calibrateMotionErrors(file: string, flags: Flags, command: Command): Promise<void> {
  const { lx, ly, lz, start, noise, toolOffset = [0, 0, 0] } = flags;
  return makeTable(file, command, {
    fit({ source, choices, axis }) {
      const scan = readScan(source, lx, start, choices);
      const analysis = analyseScan(scan, { lxMm: lx, lyMm: ly, lzMm: lz }, noise);
      const map = straightnessMap(analysis, axis.name, toolOffset);
      return {
        findings: motionErrorFindings(analysis),
        table: { kind: "errormap", axis: axis.name, map },
        taken: [scan.taken],
        noise: noiseIn(scan, analysis),
      };
    },
  });
}
