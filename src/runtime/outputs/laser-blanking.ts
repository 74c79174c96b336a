// A laser that stayed lit in a hold would burn the spot where the tool stands.
import type { Output, Rig } from "../rig.js";
import type { Operator } from "../run.js";
import { isStep } from "../scan/path.js";
import type { Timeline } from "../timeline.js";

type Spindle = Extract<Output, { op: "spindle" }>;

/** Dark from when a hold has come to rest until the tool moves or dwells again, so that a written line has no gap. */
export class LaserBlanking {
  blanked = false;
  private readonly rig: Rig;
  private readonly operator: Operator;
  private readonly timeline: Timeline;
  private readonly spindleIsLaser: boolean;
  /** The program's last word that lit a spindle which is a laser. */
  private lit: Spindle | undefined;

  constructor(rig: Rig, operator: Operator, timeline: Timeline, spindleIsLaser: boolean) {
    this.rig = rig;
    this.operator = operator;
    this.timeline = timeline;
    this.spindleIsLaser = spindleIsLaser;
  }

  /** Whether the next period needs a `change` first. */
  get due(): boolean {
    const { moving, record } = this.timeline.phaseAt(this.timeline.now + 1);
    const halted = this.operator.holding || this.operator.feedOverride === 0;
    if (!this.blanked) return halted && !moving;
    return moving || (!halted && record !== undefined && (record.op === "dwell" || isStep(record)));
  }

  async change(): Promise<void> {
    this.blanked = !this.blanked;
    if (this.lit) await this.rig.output?.(this.blanked ? { ...this.lit, direction: "off" } : this.lit);
  }

  /** For a stop. A rig that fails here is asked again at rest, which is when that is reported. */
  async switchOff(): Promise<void> {
    const { lit, blanked } = this;
    this.lit = undefined;
    try {
      if (lit && !blanked) await this.rig.output?.({ ...lit, direction: "off" });
    } catch {
      // The stop must go on.
    }
  }

  /** Whether a word may go to the rig now. One that would light the laser in the dark waits for the `change`. */
  admits(word: Output): boolean {
    if (word.op !== "spindle" || !this.spindleIsLaser) return true;
    this.lit = word.direction === "off" ? undefined : word;
    return !(this.blanked && this.lit);
  }
}
