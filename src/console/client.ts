// One connected page, and the limits on what it may cost.
import type { WebSocket } from "ws";
import { CONSOLE_LIMITS } from "./protocol.js";

const { callsPerSecond, behindBytes, unsentBytes, silentReports } = CONSOLE_LIMITS;

export class Client {
  private readonly socket: WebSocket;
  private calls: number = callsPerSecond;
  private countedMs = performance.now();
  private unanswered = 0;

  constructor(socket: WebSocket) {
    this.socket = socket;
    socket.on("message", () => (this.unanswered = 0));
    // A message that is too long, or no WebSocket at all.
    socket.on("error", () => socket.terminate());
  }

  /** Counted in reports, not in seconds, so that a computer's sleep does not look like a page's silence. */
  get isSilent(): boolean {
    return this.unanswered > silentReports;
  }

  /** Takes one call from its allowance, if one is left. */
  mayCall(): boolean {
    const nowMs = performance.now();
    this.calls = Math.min(callsPerSecond, this.calls + ((nowMs - this.countedMs) * callsPerSecond) / 1000);
    this.countedMs = nowMs;
    if (this.calls < 1) return false;
    this.calls--;
    return true;
  }

  send(text: string): void {
    if (this.socket.bufferedAmount > unsentBytes) this.socket.terminate();
    else this.socket.send(text);
  }

  /** The next report replaces this one, so a page that is behind goes without. */
  report(text: string): void {
    this.unanswered++;
    const { bufferedAmount } = this.socket;
    if (bufferedAmount <= behindBytes || bufferedAmount > unsentBytes) this.send(text);
  }
}
