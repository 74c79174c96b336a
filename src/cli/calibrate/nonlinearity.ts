import { type Command, Option } from "commander";
import { fitEllipse } from "../../calibrate/nonlinearity/fit.js";
import { planFringes } from "../../calibrate/nonlinearity/measure.js";
import { measurePeriod } from "../../calibrate/nonlinearity/period.js";
import { readSignals, SIGNAL_ROLES } from "../../calibrate/nonlinearity/signals.js";
import { InputError } from "../../lang/diagnostic.js";
import { nonlinearityFindings } from "../../report/calibration/nonlinearity.js";
import { addMeasuringOptions } from "./measuring.js";
import { addTableOptions, makeTable, secondFileOption } from "./table-command.js";

const EXAMPLES = `
Examples:
  mprog calibrate nonlinearity signals.csv --axis X --turns ccw --output laser-x.json
  mprog calibrate nonlinearity --measure --axis X --output laser-x.json`;

export function define(command: Command): void {
  addTableOptions(command, SIGNAL_ROLES)
    .description("Fit an interferometer's quadrature signals, for `load nonlinearity`")
    .argument("[file]", "the cosine (I) and the sine (Q), in one unit")
    .addOption(secondFileOption())
    .addOption(
      new Option(
        "--turns <way>",
        "how the figure turns as the axis moves toward + (default: by the positions, else ccw)",
      ).choices(["cw", "ccw"]),
    );
  addMeasuringOptions(command).addHelpText("after", EXAMPLES).action(calibrateNonlinearity);
}

function calibrateNonlinearity(
  file: string | undefined,
  { turns }: { turns?: string },
  command: Command,
): Promise<void> {
  return makeTable(file, command, {
    plan(axis, machine) {
      if (machine.rig === "sim" || command.getOptionValue("rig")) return planFringes(axis, machine);
      throw new InputError(
        "None of the machine's devices gives quadrature signals.",
        "Record them yourself, and name the file.",
      );
    },
    fit({ source, choices, machine }) {
      const signals = readSignals(source, choices);
      const fit = fitEllipse(signals);
      const period = measurePeriod(fit, machine.laser);
      const clockwise = turns === undefined ? period?.clockwise : turns === "cw";
      if (period && period.clockwise !== clockwise) {
        throw new InputError(
          `The positions in ${source.file} contradict --turns ${turns}.`,
          "Check their sign, or leave --turns out.",
        );
      }
      return {
        findings: nonlinearityFindings(fit, machine.laser, period, clockwise),
        taken: [signals.taken],
        table: { kind: "nonlinearity", ellipse: fit.ellipse, radius: fit.radius, clockwise: clockwise ?? false },
      };
    },
  });
}
