// Grbl's motion: straight blocks of whole steps, constant acceleration, and a junction speed from its deviation rule.
import { EIGHT_BIT_STEP_HZ } from "../definition.js";
import type { EmulatedBoard } from "./board.js";

interface Block {
  fromSteps: number[];
  toSteps: number[];
  direction: number[];
  lengthMm: number;
  cruiseMmPerS: number;
  mmPerS2: number;
  /** What the corner at its start allows. */
  entryMmPerS: number;
  /** What still lets the last block in the queue end at rest. */
  exitMmPerS: number;
}

const SLOWEST_MM_PER_S = 1 / 60;

export class Steppers {
  /** X, Y and Z, as counted. */
  readonly steps = [0, 0, 0];
  readonly blocks: Block[] = [];
  speedMmPerS = 0;
  holding = false;
  private doneMm = 0;

  /** An infinite feed is a rapid. A move of no steps is dropped. */
  queue({ settings, hal }: EmulatedBoard, targetMm: number[], feedMmPerMin: number): void {
    const { blocks } = this;
    const last = blocks.at(-1);
    const fromSteps = [...(last?.toSteps ?? this.steps)];
    const toSteps = targetMm.map((mm, axis) => Math.round(Math.fround(mm * settings[100 + axis])));
    const spanMm = toSteps.map((steps, axis) => (steps - fromSteps[axis]) / settings[100 + axis]);
    const lengthMm = Math.hypot(...spanMm);
    if (lengthMm === 0) return;
    const direction = spanMm.map((mm) => mm / lengthMm);
    const along = (limit: (axis: number) => number): number =>
      Math.min(...direction.map((share, axis) => limit(axis) / Math.abs(share)));
    const mmPerS2 = along((axis) => settings[120 + axis]);
    const stepHz = hal ? Infinity : EIGHT_BIT_STEP_HZ;
    const topMmPerS = along((axis) => Math.min(settings[110 + axis] / 60, stepHz / settings[100 + axis]));
    const cruiseMmPerS = Math.max(SLOWEST_MM_PER_S, Math.min(topMmPerS, feedMmPerMin / 60));

    const cosine = last ? direction.reduce((sum, share, axis) => sum + share * last.direction[axis], 0) : -1;
    const halfCosine = Math.sqrt(Math.min(1, Math.max(0, (1 + cosine) / 2)));
    const radiusMm = halfCosine === 1 ? Infinity : (settings[11] * halfCosine) / (1 - halfCosine);
    const entryMmPerS = Math.min(cruiseMmPerS, Math.sqrt(mmPerS2 * radiusMm));
    blocks.push({ fromSteps, toSteps, direction, lengthMm, cruiseMmPerS, mmPerS2, entryMmPerS, exitMmPerS: 0 });
    for (let i = blocks.length - 1; i > 0; i--)
      blocks[i - 1].exitMmPerS = Math.min(blocks[i].entryMmPerS, brakingMmPerS(blocks[i], blocks[i].lengthMm));
  }

  advance(seconds: number): void {
    const { blocks, steps, speedMmPerS: oldMmPerS } = this;
    if (blocks.length === 0) return;
    const changeMmPerS = blocks[0].mmPerS2 * seconds;
    const leftMm = Math.max(0, blocks[0].lengthMm - this.doneMm - (oldMmPerS * seconds) / 2);
    const wantedMmPerS = Math.min(oldMmPerS + changeMmPerS, this.holding ? 0 : blocks[0].cruiseMmPerS);
    this.speedMmPerS = Math.min(Math.max(oldMmPerS - changeMmPerS, wantedMmPerS), brakingMmPerS(blocks[0], leftMm));
    this.doneMm += ((oldMmPerS + this.speedMmPerS) / 2) * seconds;

    while (blocks.length > 1 && this.doneMm >= blocks[0].lengthMm) this.doneMm -= blocks.shift()!.lengthMm;
    const { fromSteps, toSteps, lengthMm } = blocks[0];
    const share = Math.min(1, this.doneMm / lengthMm);
    for (let i = 0; i < 3; i++) steps[i] = fromSteps[i] + Math.round((toSteps[i] - fromSteps[i]) * share);
    if (share === 1) this.halt();
  }

  /** Stops the steps at once, and forgets the queue. */
  halt(): void {
    this.blocks.length = 0;
    this.speedMmPerS = this.doneMm = 0;
  }
}

/** The speed from which a block can still slow to its exit speed. */
function brakingMmPerS({ exitMmPerS, mmPerS2 }: Block, leftMm: number): number {
  return Math.sqrt(exitMmPerS ** 2 + 2 * mmPerS2 * leftMm);
}
