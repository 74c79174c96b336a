import { printable } from "../lang/render.js";
import type { Machine } from "../machine/machine.js";
import { fixed } from "../models/digits.js";
import type { Observer, Tick } from "../runtime/tick.js";

const REDRAW_MS = 100;
const BAR_CELLS = 20;
export const CLEAR_LINE = "\r\x1b[2K";

/** Standard error during a run: notes on any stream, and under them a live bar on a terminal. */
export class Progress implements Observer {
  /** Shown at the end of the bar. */
  status = "";
  /** Planned time for each second that passes: the feed override, or 0 in a hold. */
  pace = 1;
  private latest: Tick | undefined;
  private plannedSeconds = 0;
  private lastSeconds = 0;
  private totalSeconds = 0;
  private timer: NodeJS.Timeout | undefined;
  private readonly machine: Machine;

  constructor(machine: Machine) {
    this.machine = machine;
  }

  /** Planning the whole program for its duration is worth it only if somebody is looking. */
  start(totalSeconds: () => number): void {
    if (!process.stderr.isTTY) return;
    this.totalSeconds = totalSeconds();
    this.timer = setInterval(() => this.draw(), REDRAW_MS).unref();
  }

  tick(tick: Tick): void {
    if (tick.motion || tick.record?.op === "dwell")
      this.plannedSeconds += this.pace * (tick.seconds - this.lastSeconds);
    this.lastSeconds = tick.seconds;
    this.latest = tick;
  }

  /** The line of the last tick, if there was one. */
  get line(): number | undefined {
    return this.latest?.record?.sourceLine;
  }

  note(text: string): void {
    process.stderr.write(`${this.timer ? CLEAR_LINE : ""}${printable(text)}\n`);
  }

  stop(): void {
    if (this.timer) process.stderr.write(CLEAR_LINE);
    clearInterval(this.timer);
    this.timer = undefined;
  }

  private draw(): void {
    const { latest: tick } = this;
    if (!tick) return;
    const done = Math.min(1, this.plannedSeconds / this.totalSeconds || 0);
    const filled = Math.round(done * BAR_CELLS);
    const parts = [
      `${"█".repeat(filled)}${"░".repeat(BAR_CELLS - filled)} ${String(Math.floor(100 * done)).padStart(3)} %`,
      `${tick.seconds.toFixed(1)} s`,
      `line ${tick.record?.sourceLine ?? 1}`,
      this.status,
      this.machine.axes.map(({ name, index }) => name + fixed(tick.measuredMm[index], 6)).join(" "),
    ];
    const width = (process.stderr.columns || 80) - 1;
    process.stderr.write(CLEAR_LINE + parts.filter(Boolean).join("  ").slice(0, width));
  }
}
