const SLICE_MS = 0.5;

/** Work that may be long, and that yields wherever it can be set aside for a while. */
export type SlicedWork<Result = void> = Generator<void, Result>;

export function atOnce<Result>(work: SlicedWork<Result>): Result {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

/** Shares the thread between a long pass and a servo that runs meanwhile. */
export class TimeSlicer {
  /** A short command is through within the first slice. */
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
    await new Promise((resume) => setImmediate(resume));
    this.signal?.throwIfAborted();
    this.sliceEndMs = performance.now() + SLICE_MS;
  }

  async inSlices<Result>(work: Generator<unknown, Result>): Promise<Result> {
    try {
      for (;;) {
        const step = work.next();
        if (step.done) return step.value;
        if (this.due) await this.turn();
      }
    } finally {
      // Abandoned work closes its files.
      work.return(undefined as never);
    }
  }
}
