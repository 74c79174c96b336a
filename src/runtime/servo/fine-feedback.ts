import type { AxisSpec, Machine } from "../../machine/machine.js";
import { FineLoop } from "./fine-loop.js";
import { ToneRejection } from "./tone-rejection.js";
import { feedbackFilters, type Tuning } from "./tuning.js";

/** A loop that closes on an old error takes it up at about this speed, within these times. */
const EASING_MM_PER_S = 0.02;
const LEAST_EASING_SECONDS = 0.005;
const MOST_EASING_SECONDS = 0.1;
/** At rest a fast loop only copies the laser's counts onto the tool, so it slows to this ki while the error is small. */
const RESTING_KI = 250;
const RESTING_COUNTS = 1.6;
const CALMING_SECONDS = 0.003;

/** The fine loop, with what it does when it closes and when it rests. */
export class FineFeedback {
  /** Inputs. */
  errorMm = 0;
  resting = false;
  /** Output: the change of the command. */
  stepMm = 0;
  /** Output: what the loop leaves alone for now, of the error that it closed on. */
  toleratedMm = 0;
  closed = true;
  readonly loop: FineLoop;
  tones: ToneRejection[] = [];
  private restingPace = 1;
  private easedMm = 0;
  private easingTicks = 0;
  private easingTicksLeft = 0;
  private readonly quietMm: number;
  private readonly resolutionMm: number;
  private readonly restGainRatio: number | undefined;
  private readonly periodSeconds: number;

  constructor(axis: AxisSpec, { periodSeconds, laser }: Machine) {
    this.periodSeconds = periodSeconds;
    this.resolutionMm = laser.resolutionMm;
    this.restGainRatio = axis.restGainRatio;
    this.quietMm = RESTING_COUNTS * laser.resolutionMm;
    this.loop = new FineLoop(axis.gains, periodSeconds);
  }

  /** True while the loop is still taking up the error that it closed on. */
  get easing(): boolean {
    return this.easingTicksLeft > 0;
  }

  tune(tuning: Tuning, old?: Tuning): void {
    this.loop.gains = tuning.gains;
    // A tone's phase suits the loop at its full gain only.
    this.restingPace = tuning.tones.length > 0 ? 1 : (this.restGainRatio ?? Math.min(1, RESTING_KI / tuning.gains.ki));
    if (tuning.tones !== old?.tones)
      this.tones = tuning.tones.map((tone) => new ToneRejection(tone, this.periodSeconds, this.resolutionMm));
    if (tuning.notch === old?.notch && tuning.lowpassHz === old?.lowpassHz && tuning.filters === old?.filters) return;
    this.loop.setFilters(feedbackFilters(tuning, this.periodSeconds));
  }

  /** The command is at a limit, so nothing may wind up. */
  saturate(): void {
    this.loop.saturate();
    for (let i = 0; i < this.tones.length; i++) this.tones[i].restart();
  }

  open(): void {
    this.closed = false;
    this.stepMm = 0;
  }

  /** Closes on `errorMm` without a jump: as briskly as may be, or gently. */
  close(briskly: boolean): void {
    const gentleSeconds = Math.min(Math.abs(this.errorMm) / EASING_MM_PER_S, MOST_EASING_SECONDS);
    const seconds = briskly ? LEAST_EASING_SECONDS : Math.max(gentleSeconds, LEAST_EASING_SECONDS);
    this.closed = true;
    this.easedMm = this.errorMm;
    this.easingTicksLeft = this.easingTicks = Math.ceil(seconds / this.periodSeconds);
    this.loop.restart();
    for (const tone of this.tones) tone.restart();
  }

  update(): void {
    const { loop } = this;
    loop.errorMm = this.errorMm;
    if (this.easingTicksLeft > 0) {
      const left = --this.easingTicksLeft / this.easingTicks;
      this.toleratedMm = this.easedMm * left * left * (3 - 2 * left);
      loop.errorMm -= this.toleratedMm;
    }
    if (!this.resting || Math.abs(loop.errorMm) > this.quietMm) loop.pace = 1;
    else loop.pace = Math.max(this.restingPace, loop.pace / (1 + this.periodSeconds / CALMING_SECONDS));
    if (this.tones.length > 0) this.rejectTones();
    loop.update();
    this.stepMm = loop.stepMm;
  }

  private rejectTones(): void {
    const { loop, tones } = this;
    const { errorMm } = loop;
    for (let i = 0; i < tones.length; i++) {
      tones[i].errorMm = errorMm;
      tones[i].update();
      loop.errorMm += tones[i].correctionMm;
    }
  }
}
