import type { Motion } from "../../lang/ir.js";
import { formatLength } from "../../lang/units.js";
import { byAxis } from "../../machine/devices.js";
import { significant } from "../../models/digits.js";
import type { Rule } from "../rule.js";

/** By Edlén's equation, air 1 °C warmer and 1.5 kPa thinner than standard: 0.95 ppm and 4.0 ppm. */
const WEATHER_RATIO = 5e-6;
/** With no tolerance to go by, an error is worth a warning once it is this many laser counts. */
const NOTABLE_COUNTS = 5;

export const noAirCorrection: Rule = {
  name: "no-air-correction",
  severity: "warning",
  summary: "A long move uses the laser with no correction for the air",
  explanation: `The laser counts wavelengths, and a wavelength in air changes by 0.95 ppm for each °C and 2.7 ppm for
    each kPa. On an ordinary day the air may be 1 °C and 1.5 kPa from standard. That is an error of 5 ppm, or 5 nm for
    every millimetre from the start. The servo cannot see this error, so the run looks perfect while the part comes
    out the wrong size.

    Lint warns once, when 5 ppm of the distance is more than five laser counts, or more than a later \`expect\`
    allows. Moves in \`coarse\` mode do not use the laser, so they give no warning.`,
  bad: "G1 X40 F2mm/s\nM2",
  good: "enable edlen\nG1 X40 F2mm/s\nM2",

  start({ machine, follower, move, report }) {
    const lasers = [0, 1, 2].map((i) => follower === "tick" || byAxis(machine, "sensor")[i] !== undefined);
    let allowedMm = NOTABLE_COUNTS * machine.laser.resolutionMm;
    let corrected = false;
    let warned = false;
    const farthest: { record?: Motion; distanceMm: number } = { distanceMm: 0 };

    /** Ends a stretch of uncorrected moves. */
    function judge(): void {
      const { record, distanceMm } = farthest;
      const errorMm = distanceMm * WEATHER_RATIO;
      if (record && !warned && errorMm > allowedMm * (1 + 1e-9)) {
        warned = true;
        report(record, {
          message:
            `With no air correction, ordinary weather puts the laser about ${significant(errorMm * 1e6)} nm ` +
            `off at ${formatLength(distanceMm)} from the start.`,
          hint: "Put `enable edlen` before the first move.",
          standing: true,
        });
      }
      farthest.distanceMm = 0;
    }

    return {
      motion(record) {
        if (corrected || move.mode === "coarse") return;
        for (let i = 0; i < 3; i++) {
          const distanceMm = Math.max(move.highMm[i], -move.lowMm[i]);
          if (distanceMm <= farthest.distanceMm || !lasers[i]) continue;
          farthest.distanceMm = distanceMm;
          farthest.record = record;
        }
      },
      expect({ metric, limit }) {
        const isPath = metric === "position" || metric === "tracking" || metric === "contour";
        if (isPath && !corrected) allowedMm = Math.min(allowedMm, Math.max(limit, machine.laser.resolutionMm));
      },
      air() {
        judge();
        corrected = true;
      },
      disable({ feature }) {
        if (feature === "air") corrected = false;
      },
      end: judge,
    };
  },
};
