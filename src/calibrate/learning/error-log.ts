import { isWait } from "../../lang/ir.js";
import type { Observer, Tick } from "../../runtime/tick.js";

/** The plan less the corrected laser, at each of the planner's samples. It never looks at the true position. */
export class ErrorLog implements Observer {
  /** X, Y and Z. */
  readonly errorsMm: Float64Array[];
  private sample = 0;

  constructor(samples: number) {
    this.errorsMm = [0, 1, 2].map(() => new Float64Array(samples));
  }

  tick({ record, referenceMm, measuredMm }: Tick): void {
    const { errorsMm } = this;
    if ((record && isWait(record)) || this.sample === errorsMm[0].length) return;
    for (let i = 0; i < 3; i++) errorsMm[i][this.sample] = referenceMm[i] - measuredMm[i];
    this.sample++;
  }
}
