import type { Command } from "commander";
import {
  isNoise,
  readMirrorForm,
  readStraightness,
  separateMirror,
  straightnessRoles,
} from "../../calibrate/straightness.js";
import { readSource } from "../../calibrate/table/source.js";
import { InputError } from "../../lang/diagnostic.js";
import type { Axis } from "../../lang/ir.js";
import { straightnessFindings } from "../../report/calibration/straightness.js";
import { parseAxis } from "../run-options.js";
import { addTableOptions, makeTable, parseColumn } from "./table-command.js";

interface Flags {
  across: Axis;
  mirror?: string;
  mirrorColumn?: Record<string, string>;
  ownMirror?: boolean;
}

const EXAMPLES = `
Examples:
  mprog calibrate straightness reading.csv --axis X --across Y --mirror form.csv --output straight-xy.json`;

export function define(command: Command): void {
  addTableOptions(command, straightnessRoles("Y"))
    .description("Take a mirror's form out of a straightness reading, for `load errormap`")
    .argument("<file>", "position and reading")
    .requiredOption("--across <name>", "the axis along which the reading was taken", parseAxis)
    .option("--mirror <file>", "the mirror's known form: position and form, with units in the header")
    .option(
      "--mirror-column <role=column[:unit]>",
      "as --column, for that file; the roles are position, form",
      parseColumn,
    )
    .option("--own-mirror", "it is the mirror of that axis's laser, so the table corrects the laser too")
    .addHelpText("after", EXAMPLES)
    .action(calibrateStraightness);
}

function calibrateStraightness(
  file: string,
  { across, mirror, mirrorColumn, ownMirror = false }: Flags,
  command: Command,
): Promise<void> {
  return makeTable(file, command, {
    inputs: [mirror],
    fit({ source, choices, axis }) {
      if (across === axis.name) {
        throw new InputError(
          `${across} cannot be read across itself.`,
          "Give the axis that travelled as --axis, and another as --across.",
        );
      }
      if (mirrorColumn && mirror === undefined)
        throw new InputError("--mirror-column has no file.", "Add --mirror FILE.");
      const profile = mirror === undefined ? undefined : readMirrorForm(readSource(mirror), mirrorColumn);
      const form = profile?.curve;
      const reading = readStraightness(source, across, axis.name, choices);
      const found = separateMirror(reading.curve, form, ownMirror);
      // The form of the laser's own mirror is worth a table even where the stage runs straight.
      const holdsNothing =
        isNoise(found.motion, reading.noise) && (!ownMirror || isNoise(reading.curve, reading.noise));
      const map = {
        straightness: { [across]: found.motion },
        mirror: ownMirror && form ? { [across]: form } : undefined,
      };
      return {
        findings: straightnessFindings(found),
        table: { kind: "errormap", axis: axis.name, map },
        taken: [reading.taken, ...(profile ? [profile.taken] : [])],
        noise: holdsNothing
          ? "The motion repeats neither from pass to pass nor from one position to the next"
          : undefined,
      };
    },
  });
}
