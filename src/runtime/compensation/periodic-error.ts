import type { Axis } from "../../lang/ir.js";
import { EllipseCorrector, mmPerRadian, type Optics } from "../../models/nonlinearity.js";
import { Fault } from "../fault.js";
import type { Quadrature } from "../rig.js";
import type { NonlinearityTable } from "../tables.js";

/** Signals this many times larger or smaller than the table's are not those that it was fitted to. */
const AMPLITUDE_RATIO_LIMIT = 2;

/** One interferometer's periodic error, counted from where it was zeroed. */
export class PeriodicError {
  /** The axis's place in the sensors' arrays. */
  readonly slot: number;
  /** Output of `read`. */
  errorMm = 0;
  private readonly corrector: EllipseCorrector;
  private readonly mmPerRadian: number;
  private readonly atStartRad: number;

  constructor(table: NonlinearityTable, axis: Axis, slot: number, optics: Optics, start: Quadrature | undefined) {
    if (!start)
      throw new Fault("no-quadrature", "`load nonlinearity` needs quadrature signals, and this rig has none.");
    this.slot = slot;
    this.corrector = new EllipseCorrector(table.ellipse);
    this.mmPerRadian = (table.clockwise ? -1 : 1) * mmPerRadian(optics);
    this.atStartRad = this.corrector.phaseErrorRad(start.cosine[slot], start.sine[slot]);

    const radius = this.corrector.radius(start.cosine[slot], start.sine[slot]);
    if (!(radius < table.radius * AMPLITUDE_RATIO_LIMIT && radius > table.radius / AMPLITUDE_RATIO_LIMIT)) {
      throw new Fault(
        "quadrature-mismatch",
        `The quadrature signals of ${axis} have an amplitude of ${radius.toPrecision(3)}, but the table was fitted to ` +
          `${table.radius.toPrecision(3)}. Run \`mprog calibrate nonlinearity\` on this interferometer.`,
      );
    }
  }

  read({ cosine, sine }: Quadrature): void {
    this.errorMm =
      this.mmPerRadian * (this.corrector.phaseErrorRad(cosine[this.slot], sine[this.slot]) - this.atStartRad);
  }
}
