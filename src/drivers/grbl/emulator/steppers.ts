// Grbl's motion: straight blocks of whole steps, constant acceleration, and a junction speed from its deviation rule.

export type Settings = Map<number, number>;

interface Block {
  fromSteps: number[];
  toSteps: number[];
  direction: number[];
  lengthMm: number;
  rapid: boolean;
  feedMmPerS: number;
  topMmPerS: number;
  accelerationMmPerS2: number;
  /** What the corner at its start allows. */
  junctionMmPerS: number;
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
  feedPercent = 100;
  private readonly settings: Settings;
  private doneMm = 0;

  constructor(settings: Settings) {
    this.settings = settings;
  }

  /** An infinite feed is a rapid. A move of no steps is dropped. */
  queue(targetMm: number[], feedMmPerS: number): void {
    const setting = (first: number, axis: number): number => this.settings.get(first + axis)!;
    const last = this.blocks.at(-1);
    const fromSteps = [...(last?.toSteps ?? this.steps)];
    const toSteps = targetMm.map((mm, axis) => Math.round(Math.fround(mm * setting(100, axis))));
    const spanMm = toSteps.map((steps, axis) => (steps - fromSteps[axis]) / setting(100, axis));
    const lengthMm = Math.hypot(...spanMm);
    if (lengthMm === 0) return;
    const direction = spanMm.map((mm) => mm / lengthMm);
    const along = (first: number): number =>
      Math.min(...direction.map((share, axis) => setting(first, axis) / Math.abs(share)));
    const accelerationMmPerS2 = along(120);

    const cosine = last ? direction.reduce((sum, share, axis) => sum + share * last.direction[axis], 0) : -1;
    const halfCosine = Math.sqrt(Math.min(1, Math.max(0, (1 + cosine) / 2)));
    const radiusMm = halfCosine === 1 ? Infinity : (this.settings.get(11)! * halfCosine) / (1 - halfCosine);
    this.blocks.push({
      ...{ fromSteps, toSteps, direction, lengthMm, feedMmPerS, accelerationMmPerS2 },
      rapid: feedMmPerS === Infinity,
      topMmPerS: along(110) / 60,
      junctionMmPerS: Math.sqrt(accelerationMmPerS2 * radiusMm),
      exitMmPerS: 0,
    });
    this.replan();
  }

  replan(): void {
    for (let i = this.blocks.length - 1; i > 0; i--) {
      const block = this.blocks[i];
      const brakingMmPerS = Math.sqrt(block.exitMmPerS ** 2 + 2 * block.accelerationMmPerS2 * block.lengthMm);
      this.blocks[i - 1].exitMmPerS = Math.min(block.junctionMmPerS, this.cruiseMmPerS(block), brakingMmPerS);
    }
  }

  advance(seconds: number): void {
    let block = this.blocks[0];
    if (!block) return;
    const changeMmPerS = block.accelerationMmPerS2 * seconds;
    const leftMm = Math.max(0, block.lengthMm - this.doneMm - (this.speedMmPerS * seconds) / 2);
    const brakingMmPerS = Math.sqrt(block.exitMmPerS ** 2 + 2 * block.accelerationMmPerS2 * leftMm);
    const wantedMmPerS = this.holding ? 0 : this.cruiseMmPerS(block);
    const nextMmPerS = Math.max(
      this.speedMmPerS - changeMmPerS,
      Math.min(this.speedMmPerS + changeMmPerS, wantedMmPerS),
    );
    const speedMmPerS = Math.min(nextMmPerS, brakingMmPerS);
    this.doneMm += ((this.speedMmPerS + speedMmPerS) / 2) * seconds;
    this.speedMmPerS = speedMmPerS;

    while (block && this.doneMm >= block.lengthMm) {
      this.doneMm -= block.lengthMm;
      this.steps.splice(0, 3, ...this.blocks.shift()!.toSteps);
      block = this.blocks[0];
    }
    if (!block) return this.halt();
    for (let axis = 0; axis < 3; axis++) {
      const spanSteps = block.toSteps[axis] - block.fromSteps[axis];
      this.steps[axis] = block.fromSteps[axis] + Math.round((spanSteps * this.doneMm) / block.lengthMm);
    }
  }

  /** Stops the steps at once, and forgets the queue. */
  halt(): void {
    this.blocks.length = 0;
    this.speedMmPerS = this.doneMm = 0;
  }

  private cruiseMmPerS({ rapid, feedMmPerS, topMmPerS }: Block): number {
    if (rapid) return topMmPerS;
    return Math.max(SLOWEST_MM_PER_S, Math.min(topMmPerS, (feedMmPerS * this.feedPercent) / 100));
  }
}
