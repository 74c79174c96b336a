// Every tick of an experiment on a rig that takes a command on each, with test signals added to the commands.
import type { Machine } from "../machine/machine.js";
import type { Attachment, Cycle } from "../runtime/attachment.js";
import type { Experiment, RunExperiment } from "./measurement.js";

const SERIES = ["planMm", "measuredMm", "encoderMm", "setPointMm", "piezoMm", "volts", "innovationMm"] as const;

/**
 * Element n has the commands of one exchange and the readings after it. `measuredMm` is the corrected laser, and
 * `piezoMm` the piezo's command before any hysteresis table, with its test signal. `innovationMm` is the input of the encoder's filter.
 */
export type AxisRecording = Record<(typeof SERIES)[number], Float64Array>;

export interface Recording {
  /** In the order of the machine's axes. */
  axes: AxisRecording[];
  /** The `sourceLine` of the record under way. */
  lines: Int32Array;
}

/** Element n is added to the command of exchange n. Begin and end at zero, since the last value stays. */
export interface TestSignal {
  /** The axis's place among the machine's. */
  slot: number;
  piezoMm?: Float64Array;
  screwMm?: Float64Array;
  /** Count n from the first exchange of the record on this line. Elements 0 and 1 are then too early to be sent. */
  fromLine?: number;
}

export async function record(
  run: RunExperiment,
  experiment: Experiment & { machine: Machine },
  signals: readonly TestSignal[] = [],
): Promise<Recording> {
  const recorder = new Recorder(experiment.machine.axes.length, signals);
  await run({ ...experiment, attach: () => [recorder] });
  return recorder.recording();
}

class Recorder implements Attachment {
  private ticks = 0;
  private readonly firstTicks = new Map<number, number>();
  private rows = new Float64Array(1 << 16);
  private readonly piezoMm: Float64Array;
  private readonly rowLength: number;
  private readonly signals: readonly TestSignal[];

  constructor(axisCount: number, signals: readonly TestSignal[]) {
    this.piezoMm = new Float64Array(axisCount);
    this.rowLength = 1 + axisCount * SERIES.length;
    this.signals = signals;
  }

  /** Sets the signals for the next command. */
  prepare({ servo }: Cycle): void {
    for (const { slot, piezoMm, screwMm, fromLine } of this.signals) {
      const first = fromLine === undefined ? 0 : this.firstTicks.get(fromLine);
      if (first === undefined) continue;
      const next = this.ticks + 1 - first;
      if (piezoMm && next < piezoMm.length) servo.axes[slot].testMm = piezoMm[next];
      if (screwMm && next < screwMm.length && !servo.ignoresLaser) servo.axes[slot].screw.testMm = screwMm[next];
    }
  }

  observe({ servo, tick }: Cycle): void {
    let at = this.rowLength * this.ticks++;
    if (at + this.rowLength > this.rows.length) this.grow();
    const { rows, piezoMm } = this;
    const line = (rows[at++] = tick.record?.sourceLine ?? 0);
    if (!this.firstTicks.has(line)) this.firstTicks.set(line, this.ticks - 1);
    for (let slot = 0; slot < piezoMm.length; slot++) {
      const { planMm, errorMm, encoderMm, screw, piezo } = servo.axes[slot];
      rows[at++] = planMm;
      rows[at++] = planMm - errorMm;
      rows[at++] = encoderMm;
      rows[at++] = screw.setPointMm;
      rows[at++] = piezoMm[slot] += piezo.stepMm;
      rows[at++] = piezo.volts;
      rows[at++] = servo.axes[slot].innovationMm;
    }
  }

  recording(): Recording {
    const { rows, rowLength, ticks } = this;
    function column(at: number): Float64Array {
      const series = new Float64Array(ticks);
      for (let n = 0; n < ticks; n++) series[n] = rows[n * rowLength + at];
      return series;
    }
    const axis = (slot: number): AxisRecording =>
      Object.fromEntries(SERIES.map((name, i) => [name, column(1 + slot * SERIES.length + i)])) as AxisRecording;
    return { axes: Array.from(this.piezoMm, (_, slot) => axis(slot)), lines: Int32Array.from(column(0)) };
  }

  private grow(): void {
    const rows = new Float64Array(2 * this.rows.length);
    rows.set(this.rows);
    this.rows = rows;
  }
}
