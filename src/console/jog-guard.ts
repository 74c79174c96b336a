// Between a page and the session's jog. A renewal may have waited in a queue, so its arrival proves nothing by itself.
import type { ByAxis, Session } from "../session/types.js";
import { CONSOLE_LIMITS } from "./protocol.js";

export interface Renewal {
  velocityMmPerSecond: ByAxis;
  /** Counts the page's presses of a key or a button. A press whose jog has ended cannot start another. */
  press: number;
  /** The `sentMs` of the last report that the page had seen. */
  seenMs: number;
}

export class JogGuard {
  private readonly session: Session;
  private press = 0;
  private lapsesMs = -Infinity;
  private timer: NodeJS.Timeout | undefined;

  constructor(session: Session) {
    this.session = session;
  }

  /** Whether the stage now jogs. */
  renew({ velocityMmPerSecond, press, seenMs }: Renewal): boolean {
    const nowMs = performance.now();
    const lapsesMs = Math.min(seenMs, nowMs) + CONSOLE_LIMITS.jogMs;
    const isAlive = press > this.press || (press === this.press && nowMs < this.lapsesMs);
    this.press = Math.max(press, this.press);
    if (!isAlive || lapsesMs <= nowMs || Object.values(velocityMmPerSecond).every((speed) => !speed)) {
      this.end();
      return false;
    }
    try {
      this.session.jog(velocityMmPerSecond);
    } catch (error) {
      this.end();
      throw error;
    }
    this.lapsesMs = lapsesMs;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.end(), lapsesMs - nowMs);
    return true;
  }

  end(): void {
    if (this.timer === undefined) return;
    clearTimeout(this.timer);
    [this.timer, this.lapsesMs] = [undefined, -Infinity];
    this.session.jog({});
  }
}
