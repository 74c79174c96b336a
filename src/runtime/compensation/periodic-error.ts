import type { AxisSpec } from "../../machine/machine.js";
import { EllipseCorrector, mmPerRadian, type Optics } from "../../models/nonlinearity.js";
import { Fault } from "../fault.js";
import type { Quadrature } from "../rig.js";
import type { NonlinearityTable } from "../tables.js";

/** Signals this many times larger or smaller than the table's are not those that it was fitted to. */
const AMPLITUDE_RATIO_LIMIT = 2;

export type RemovePeriodicError = (signals: Quadrature, measuredMm: Float64Array) => void;

/** For the interferometer at `slot` in the sensors' arrays. Its error is counted from the `start`, where it was zeroed. */
export function periodicError(
  table: NonlinearityTable,
  { name, index }: AxisSpec,
  slot: number,
  optics: Optics,
  start: Quadrature | undefined,
): RemovePeriodicError {
  if (!start) throw new Fault("no-quadrature", "`load nonlinearity` needs quadrature signals, and this rig has none.");
  const corrector = new EllipseCorrector(table.ellipse);
  const mmPerRad = (table.clockwise ? -1 : 1) * mmPerRadian(optics);
  const atStartRad = corrector.phaseErrorRad(start.cosine[slot], start.sine[slot]);
  const radius = corrector.radius(start.cosine[slot], start.sine[slot]);
  if (!(radius < table.radius * AMPLITUDE_RATIO_LIMIT && radius > table.radius / AMPLITUDE_RATIO_LIMIT)) {
    throw new Fault(
      "quadrature-mismatch",
      `The quadrature signals of ${name} have an amplitude of ${radius.toPrecision(3)}, but the table was fitted to ` +
        `${table.radius.toPrecision(3)}. Run \`mprog calibrate nonlinearity\` on this interferometer.`,
    );
  }
  return ({ cosine, sine }, measuredMm) => {
    measuredMm[index] -= mmPerRad * (corrector.phaseErrorRad(cosine[slot], sine[slot]) - atStartRad);
  };
}
