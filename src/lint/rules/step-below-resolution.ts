import type { Motion } from "../../lang/ir.js";
import { formatLength } from "../../lang/units.js";
import { channelsOf, readingMm } from "../../machine/devices.js";
import { ROUNDING_MM } from "../../runtime/move-tracker.js";
import type { Rule } from "../rule.js";

export const stepBelowResolution: Rule = {
  name: "step-below-resolution",
  severity: "warning",
  summary: "A move is shorter than one count of the sensor that guides it",
  explanation: `The servo cannot tell such a step from standing still, because it is less than one count of the laser
    or, in \`coarse\` mode, of the motor's encoder. Small steps still add up correctly, but the tool will not make
    them one by one. The cause is often a wrong unit. If there are several such steps in a row, only the first is
    reported.`,
  bad: "move fine X2nm F1um/s\nM2",
  good: "move fine X20nm F1um/s\nM2",
  maxShown: 3,

  start({ machine, follower, move, report }) {
    const laserMm = machine.laser.resolutionMm;
    const encoderMm = Math.min(...machine.axes.map(({ screw }) => screw.leadMm / screw.countsPerTurn));
    // With neither piezo nor sensor, the finest of the coarse stages is all that there is.
    const bare =
      follower !== "tick" && machine.devices.every(({ sensor, piezo }) => sensor.length + piezo.length === 0);
    const stageMm = Math.min(...channelsOf(machine, "coarse").map(readingMm));
    let lastSmallMove = -1;

    function warn(record: Motion, sensor: string, countMm: number): void {
      report(record, {
        message: `This move of ${formatLength(move.spanMm)} is under the ${sensor}'s resolution of ${formatLength(countMm)}.`,
        hint: "Check the unit. If it is right, such steps still add up, but the tool cannot make them one by one.",
      });
    }

    return {
      motion(record) {
        const countMm = bare ? stageMm : move.mode === "coarse" ? encoderMm : laserMm;
        if (move.spanMm >= countMm - ROUNDING_MM || move.spanMm <= ROUNDING_MM) return;
        if (move.count !== lastSmallMove + 1)
          warn(record, bare ? "stage" : move.mode === "coarse" ? "encoder" : "laser", countMm);
        lastSmallMove = move.count;
      },
    };
  },
};
