// A jog is a straight move toward the travel's limit, which is stopped unless the client keeps asking for it.
import { isError } from "../lang/diagnostic.js";
import { type Motion, type Point, vectorOf } from "../lang/ir.js";
import type { Machine } from "../machine/machine.js";
import { straightMove } from "./manual-moves.js";
import type { JogTraits } from "./connection.js";
import type { Commands } from "./commands.js";
import type { JogMotion } from "./operator.js";

/** The stage must begin to slow this soon after the last renewal. */
const SLOWING_SECONDS = 0.25;
/** With less room than this, the tool is at the limit. */
const AT_LIMIT_MM = 1e-6;
/** Directions closer than this, in radians, are the same. */
const SAME_DIRECTION = 1e-6;

/** X, Y and Z, in mm/s. */
export type Velocity = readonly number[];

export class Jog {
  private velocity: Velocity = [];
  private renewed = { wallSeconds: -Infinity, machineSeconds: -Infinity };
  private cancelled = false;
  private readonly machineSeconds: () => number;
  private readonly traits: () => JogTraits;

  constructor(machineSeconds: () => number, traits: () => JogTraits) {
    [this.machineSeconds, this.traits] = [machineSeconds, traits];
  }

  /** The client is still asking. Both clocks count, since either may be held up while the other runs. */
  get requested(): boolean {
    const { wallSeconds, machineSeconds } = this.renewed;
    const sinceSeconds = Math.max(performance.now() / 1000 - wallSeconds, this.machineSeconds() - machineSeconds);
    return sinceSeconds < SLOWING_SECONDS - this.traits().reactionSeconds;
  }

  get alive(): boolean {
    return this.requested && !this.cancelled;
  }

  /** Renewals of a jog that was cancelled are those of a key that is still down, and do not start it again. */
  get overruled(): boolean {
    return this.requested && this.cancelled;
  }

  renew(velocity: Velocity): void {
    this.cancelled = this.overruled;
    this.velocity = velocity;
    this.renewed = { wallSeconds: performance.now() / 1000, machineSeconds: this.machineSeconds() };
  }

  release(): void {
    this.renewed.wallSeconds = -Infinity;
  }

  /** For a stop, a hold or a fault. */
  cancel(): void {
    this.cancelled = true;
  }

  /** The move for the velocity now wanted. There is none at the limit. */
  next(from: Point, { axes }: Machine): { move: Motion; motion: JogMotion } | undefined {
    const planned = this.velocity;
    const speedMmPerS = Math.hypot(...planned);
    const toMm = vectorOf(from);
    const moving = axes.filter(({ index }) => planned[index] !== 0);
    const limitOf = ({ index, minMm, maxMm }: Machine["axes"][0]): number => (planned[index] > 0 ? maxMm : minMm);
    const toLimits = moving.map((axis) => (limitOf(axis) - toMm[axis.index]) / planned[axis.index]);
    const seconds = Math.min(...toLimits);
    if (!(seconds * speedMmPerS > AT_LIMIT_MM)) return undefined;
    moving.forEach((axis, i) => {
      toMm[axis.index] = toLimits[i] === seconds ? limitOf(axis) : toMm[axis.index] + seconds * planned[axis.index];
    });

    const ratio = (): number => Math.hypot(...this.velocity) / speedMmPerS;
    const hasTurned = (): boolean =>
      planned.some((mmPerS, i) => Math.abs(this.velocity[i] / ratio() - mmPerS) > SAME_DIRECTION * speedMmPerS);
    const [least, most] = this.traits().speedRatios;
    let ended = false;
    const hasEnded = (): boolean =>
      (ended ||= !this.alive || hasTurned() || ratio() < least || ratio() > most * (1 + SAME_DIRECTION));
    const motion: JogMotion = {
      get ended() {
        return hasEnded();
      },
      get speedRatio() {
        return hasEnded() ? 1 : ratio();
      },
    };
    return { move: straightMove(toMm, speedMmPerS), motion };
  }
}

/** Makes one move after another, until the jog has lapsed, is refused, or is at the travel's limit. */
export async function followJog(jog: Jog, commands: Commands, signal: AbortSignal): Promise<void> {
  while (jog.alive && !commands.executor.fault && !signal.aborted) {
    const next = jog.next(commands.planMm, commands.setup.machine);
    if (!next) return;
    const request = { records: [next.move], jogging: true };
    const { diagnostics, ok } = await commands.perform(request, { signal, jog: next.motion });
    const refusal = diagnostics.find(isError);
    if (refusal) commands.run.operator.note?.(`The jog is refused. ${refusal.message} ${refusal.hint}`);
    if (!ok && !signal.aborted) jog.cancel();
  }
}
