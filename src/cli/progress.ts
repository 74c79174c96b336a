import { printable } from "../lang/render.js";
import type { Machine } from "../machine/machine.js";
import { fixed } from "../models/digits.js";
import type { Observer, Tick } from "../runtime/tick.js";
import { showNote, showsProgress } from "./terminal.js";

const REDRAW_MS = 100;
const BAR_CELLS = 20;
const CLEAR_LINE = "\r\x1b[2K";

/** Standard error during a run: notes on any stream, and under them a live bar on a terminal. */
export class Progress implements Observer {
  /** Shown at the end of the bar. */
  status = "";
  /** Planned time for each second that passes: the feed override, or 0 in a hold. */
  pace = 1;
  private latest: Tick | undefined;
  private plannedSeconds = 0;
  private lastSeconds = 0;
  protected totalSeconds = 0;
  private timer: NodeJS.Timeout | undefined;
  private readonly machine: Machine;

  constructor(machine: Machine) {
    this.machine = machine;
  }

  /** Planning the whole program for its duration is worth it only if somebody is looking. */
  start(totalSeconds: () => number): void {
    if (!showsProgress()) return;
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
    showNote(`${this.timer ? CLEAR_LINE : ""}${printable(text)}\n`);
  }

  stop(): void {
    if (this.timer) process.stderr.write(CLEAR_LINE);
    clearInterval(this.timer);
    this.timer = undefined;
  }

  protected draw(): void {
    const text = this.parts().filter(Boolean).join("  ");
    if (text) process.stderr.write(CLEAR_LINE + text.slice(0, (process.stderr.columns || 80) - 1));
  }

  protected parts(): string[] {
    const { latest: tick } = this;
    if (!tick) return [];
    return [
      barOf(Math.min(1, this.plannedSeconds / this.totalSeconds || 0)),
      `${tick.seconds.toFixed(1)} s`,
      `line ${tick.record?.sourceLine ?? 1}`,
      this.status,
      this.machine.axes.map(({ name, index }) => name + fixed(tick.measuredMm[index], 6)).join(" "),
    ];
  }
}

/** One line that the next replaces, on a terminal. */
export function showStatus(text: string): void {
  if (showsProgress()) process.stderr.write(CLEAR_LINE + text);
}

export function barOf(done: number): string {
  const filled = Math.round(done * BAR_CELLS);
  return `${"█".repeat(filled)}${"░".repeat(BAR_CELLS - filled)} ${String(Math.floor(100 * done)).padStart(3)} %`;
}
