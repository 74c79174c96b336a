// The fine stage's frequency response, from its answer to a sum of sines with the loop open.
import type { AxisSpec, Machine } from "../../machine/machine.js";
import { type Complex, magnitude, over, plus, polar, scaled, times } from "../../models/complex.js";
import { Random } from "../../models/random.js";
import { CHECKPOINT_SAMPLES } from "../../runtime/replay.js";
import type { LearnedTable } from "../../runtime/tables.js";
import type { Observer, Tick } from "../../runtime/tick.js";

/** Every sine fits the cycle a whole number of times, so none leaks into another. */
const CYCLE_TICKS = 1024;
/** The first fades in, the second lets transients die, and the last fades out. */
const CYCLES = 13;
const SKIPPED_CYCLES = 2;
/** Sixty or so, evenly spread in log frequency up to just under half the servo rate. */
const HARMONICS = [...new Set(Array.from({ length: 80 }, (_, i) => Math.round(2 * 245 ** (i / 79))))];
/** Each sine's amplitude, in laser counts: together about ±0.3 µm on the reference machine. */
const AMPLITUDE_COUNTS = 2;

export const SHAKE_TICKS = CYCLES * CYCLE_TICKS;

export interface MeasuredPoint {
  hertz: number;
  /** Measured over commanded displacement, as the loop sees it. */
  response: Complex;
  /** Its standard error, from the scatter between cycles. */
  uncertainty: number;
}

/** The sines, as a trim of a plan that stands at zero. */
export function shake({ index, piezo }: AxisSpec, { laser, periodSeconds }: Machine): LearnedTable {
  const random = new Random(1, 0);
  const phases = HARMONICS.map(() => random.uniform(0, 2 * Math.PI));
  const amplitudeMm = Math.min(AMPLITUDE_COUNTS * laser.resolutionMm, piezo.strokeMm / 1000);
  // The trim passes through the feedforward, whose gain rises above the resonance. On a soft stage that would make a
  // shake of many micrometres, and the hysteresis of that would drown the slow sines.
  const amplitudesMm = HARMONICS.map((k) => {
    const ratio = Math.sin((Math.PI * k) / CYCLE_TICKS) / (Math.PI * piezo.resonanceHz * periodSeconds);
    return amplitudeMm / Math.max(1, ratio ** 2 - 1);
  });
  const cycleMm = Array.from({ length: CYCLE_TICKS }, (_, tick) =>
    HARMONICS.reduce(
      (sum, k, i) => sum + amplitudesMm[i] * Math.sin((2 * Math.PI * k * tick) / CYCLE_TICKS + phases[i]),
      0,
    ),
  );
  const trimsMm = new Float32Array(3 * SHAKE_TICKS);
  for (let tick = 0; tick < SHAKE_TICKS; tick++) {
    const fade = Math.min(1, Math.min(tick, SHAKE_TICKS - 1 - tick) / (CYCLE_TICKS / 2));
    trimsMm[3 * tick + index] = fade * cycleMm[tick % CYCLE_TICKS];
  }
  const checkpointsMm = new Float64Array((3 * SHAKE_TICKS) / CHECKPOINT_SAMPLES);
  return { kind: "learned", settings: "", checkpointsMm, trimsMm };
}

/** Watches the voltage and the laser of one axis while it is shaken. */
export class ResponseLog implements Observer {
  private readonly commandedMm = new Float64Array(SHAKE_TICKS);
  private readonly measuredMm = new Float64Array(SHAKE_TICKS);
  private ticks = 0;
  private readonly axis: AxisSpec;
  private readonly periodSeconds: number;

  constructor(axis: AxisSpec, { periodSeconds }: Machine) {
    this.axis = axis;
    this.periodSeconds = periodSeconds;
  }

  tick({ piezoVolts, measuredMm }: Tick): void {
    const { index, piezo } = this.axis;
    if (this.ticks === SHAKE_TICKS) return;
    this.commandedMm[this.ticks] = (piezoVolts[index] * piezo.strokeMm) / (piezo.maxVolts - piezo.minVolts);
    this.measuredMm[this.ticks++] = measuredMm[index];
  }

  points(): MeasuredPoint[] {
    const cycles = Array.from({ length: CYCLES - SKIPPED_CYCLES - 1 }, (_, i) => SKIPPED_CYCLES + i);
    return HARMONICS.map((harmonic) => {
      const radPerTick = (2 * Math.PI * harmonic) / CYCLE_TICKS;
      const turns = Array.from({ length: CYCLE_TICKS }, (_, tick) => polar(1, -radPerTick * tick));
      const part = (samples: Float64Array, cycle: number): Complex =>
        turns.reduce((sum, turn, tick) => plus(sum, scaled(turn, samples[cycle * CYCLE_TICKS + tick])), polar(0, 0));
      // A tick's voltage was worked out from the readings of the tick before.
      const ratios = cycles.map((it) => times(over(part(this.measuredMm, it), part(this.commandedMm, it)), turns[1]));
      const response = scaled(ratios.reduce(plus), 1 / ratios.length);
      const scatter = ratios.reduce((sum, ratio) => sum + magnitude(plus(ratio, scaled(response, -1))) ** 2, 0);
      const uncertainty = Math.sqrt(scatter / (ratios.length * (ratios.length - 1)));
      return { hertz: harmonic / (CYCLE_TICKS * this.periodSeconds), response, uncertainty };
    });
  }
}
