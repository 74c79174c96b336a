// The latest readings of a session, by axis.
import type { IrRecord } from "../lang/ir.js";
import { byAxis } from "../machine/devices.js";
import type { Machine } from "../machine/machine.js";
import { round } from "../models/digits.js";
import { newTick, type Observer, type Tick } from "../runtime/tick.js";
import type { ByAxis, Status } from "./types.js";

/** A picometre. */
const MM_DECIMALS = 9;

export class Monitor implements Required<Observer> {
  private latest = newTick();
  /** With the beam lost, the last known position stands. */
  readonly measuredMm = new Float64Array(3);
  private readonly peakErrorMm = new Float64Array(3);
  private readonly machine: Machine;
  private readonly onMessage: (text: string) => void;

  constructor(machine: Machine, onMessage: (text: string) => void) {
    [this.machine, this.onMessage] = [machine, onMessage];
  }

  get seconds(): number {
    return this.latest.seconds;
  }

  tick(tick: Tick): void {
    if (this.latest !== tick) this.latest = tick;
    for (let i = 0; i < 3; i++) {
      const errorMm = tick.measuredMm[i] - tick.referenceMm[i];
      if (Math.abs(errorMm) > Math.abs(this.peakErrorMm[i])) this.peakErrorMm[i] = errorMm;
      if (Number.isFinite(errorMm)) this.measuredMm[i] = tick.measuredMm[i];
    }
  }

  record(record: IrRecord): void {
    if (record.op === "message") this.onMessage(record.text);
  }

  byAxis(values: ArrayLike<number>, decimals = MM_DECIMALS): ByAxis {
    return Object.fromEntries(this.machine.axes.map(({ name, index }) => [name, round(values[index], decimals)]));
  }

  readings(): Pick<Status, "seconds" | "positionMm" | "referenceMm" | "piezoShare" | "inputs"> {
    const { seconds, referenceMm, piezoVolts, inputs } = this.latest;
    const piezos = byAxis(this.machine, "piezo");
    const shares = this.machine.axes.flatMap(({ name, index, piezo: { minVolts, maxVolts } }) => {
      const share = (2 * piezoVolts[index] - minVolts - maxVolts) / (maxVolts - minVolts);
      return this.machine.devices.length === 0 || piezos[index] ? [[name, round(share, 4)] as const] : [];
    });
    return {
      seconds: round(seconds, 6),
      positionMm: this.byAxis(this.measuredMm),
      referenceMm: this.byAxis(referenceMm),
      piezoShare: Object.fromEntries(shares),
      inputs: { ...inputs },
    };
  }

  /** Since the last call. */
  takePeakErrorsNm(): ByAxis {
    const peaksNm = this.peakErrorMm.map((mm) => 1e6 * mm);
    this.peakErrorMm.fill(0);
    return this.byAxis(peaksNm, 2);
  }
}
