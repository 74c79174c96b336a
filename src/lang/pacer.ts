import { setImmediate } from "node:timers/promises";

const SLICE_MS = 0.5;

/** Shares the thread between a long pass and a servo that runs meanwhile. */
export class Pacer {
  private sliceEndMs = performance.now() + 2 * SLICE_MS;
  private readonly signal: AbortSignal | undefined;

  constructor(signal?: AbortSignal) {
    this.signal = signal;
  }

  get due(): boolean {
    return performance.now() > this.sliceEndMs;
  }

  /** Lets the event loop turn. Throws the signal's reason once that is aborted. */
  async turn(): Promise<void> {
    await setImmediate();
    this.signal?.throwIfAborted();
    this.sliceEndMs = performance.now() + SLICE_MS;
  }
}
