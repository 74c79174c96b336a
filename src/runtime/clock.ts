/** Drivers and emulators know time only through this. */
export interface Clock {
  /** Seconds, from an arbitrary start. It never runs backward. */
  now(): number;
  /** Calls `action` once, no sooner than the next turn of the event loop. The result cancels it. */
  after(seconds: number, action: () => void): () => void;
}

export const REAL_CLOCK: Clock = {
  now: () => performance.now() / 1000,
  after(seconds, action) {
    const timer = setTimeout(action, Math.ceil(seconds * 1000));
    return () => clearTimeout(timer);
  },
};

export function sleep(clock: Clock, seconds: number): Promise<void> {
  return new Promise((resolve) => clock.after(seconds, resolve));
}
