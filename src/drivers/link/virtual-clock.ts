import type { Clock } from "../../runtime/clock.js";

/** Real timers and input get a turn after this many virtual timers. */
const STEPS_PER_TURN = 1024;

/** Both wait until no promise has work left, but a whole turn of the event loop costs several times more. */
export function promisesSettled(turning: boolean): Promise<void> {
  return new Promise((resolve) => (turning ? setImmediate(resolve) : process.nextTick(resolve)));
}

interface Timer {
  dueSeconds: number;
  action: () => void;
}

/** Time that jumps to the next timer whenever all code is waiting: fast, and the same on every run. */
export class VirtualClock implements Clock {
  private seconds = 0;
  /** Latest first, so that the next one is popped. There are seldom more than ten. */
  private readonly timers: Timer[] = [];

  now(): number {
    return this.seconds;
  }

  after(seconds: number, action: () => void): () => void {
    const timer = { dueSeconds: this.seconds + Math.max(0, seconds), action };
    let place = this.timers.length;
    while (place > 0 && this.timers[place - 1].dueSeconds <= timer.dueSeconds) place--;
    this.timers.splice(place, 0, timer);
    return () => {
      const index = this.timers.indexOf(timer);
      if (index >= 0) this.timers.splice(index, 1);
    };
  }

  /** When the next timer is due. */
  get dueSeconds(): number {
    return this.timers.at(-1)?.dueSeconds ?? Infinity;
  }

  /** Jumps to that timer. */
  step(): void {
    const timer = this.timers.pop()!;
    this.seconds = timer.dueSeconds;
    timer.action();
  }

  /**
   * Lets time pass until `work` settles, and rejects if that takes more than `limitSeconds`: a hang.
   * Time does not wait for files or imports, so `work` must wait on this clock alone.
   */
  async run<T>(work: Promise<T>, limitSeconds = 600): Promise<T> {
    const endSeconds = this.seconds + limitSeconds;
    let settled = false;
    const settle = (): void => void (settled = true);
    work.then(settle, settle);
    for (let step = 0; ; step++) {
      await promisesSettled(step % STEPS_PER_TURN === 0);
      if (settled) return work;
      if (this.timers.length === 0 || this.dueSeconds > endSeconds)
        throw new Error(`Still waiting at ${this.seconds} s: a hang.`);
      this.step();
    }
  }
}
