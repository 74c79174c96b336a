// Fills in `Command.events`: the edges of the windows' triggers, and the levels that the program sets.
import type { Machine } from "../../machine/machine.js";
import type { Attachment, Cycle } from "../attachment.js";
import type { OutputEvent, Rig } from "../rig.js";
import type { Level } from "./levels.js";
import { NO_TRIGGER, type Windows } from "./windows.js";

/** An event at the very end of a period is given this share of it early, so that `atSeconds` is less than the period. */
const LAST_INSTANT = 1 - 1e-9;

interface Line extends Level {
  /** What the program wants. `value` is what the rig was last told. Each is NaN at first. */
  wanted: number;
  /** Since when the program has had it on. */
  onSeconds: number;
  safe: number;
  laser: boolean;
}

export class OutputEvents implements Attachment {
  /** Keeps the lasers at their safe values. */
  blanked = false;
  private wasBlanked = false;
  private stopped = false;
  private readonly rig: Rig;
  private readonly windows: Windows;
  private readonly periodSeconds: number;
  private readonly lines = { digital: [] as Line[], analog: [] as Line[] };
  private readonly lasers: Line[] = [];
  /** In time order, with `atSeconds` on the clock of `Tick.seconds`. */
  private readonly levels: OutputEvent[] = [];
  private readonly pool: OutputEvent[] = [];
  /** List n holds the pool's first n events, as an array that shrinks and grows allocates. */
  private readonly lists: OutputEvent[][] = [[]];
  private count = 0;
  private startSeconds = 0;
  private atSeconds = 0;

  constructor(rig: Rig, windows: Windows, { periodSeconds, outputs }: Machine) {
    this.rig = rig;
    this.windows = windows;
    this.periodSeconds = periodSeconds;
    for (const { kind, output, safe, laser } of outputs.named) {
      const line = Object.assign(this.line(kind, output), { safe, laser });
      if (laser) this.lasers.push(line);
    }
  }

  /** Something has yet to reach the rig, or a window has yet to close. */
  get pending(): boolean {
    return this.levels.length > 0 || this.windows.count > 0;
  }

  /** Sets an output at a time on the clock of `Tick.seconds`, or with the next command if that has passed. */
  set({ kind, output, value }: Level, atSeconds: number): void {
    const { levels } = this;
    if (this.stopped) return;
    let index = levels.length;
    while (index > 0 && levels[index - 1].atSeconds > atSeconds) index--;
    levels.splice(index, 0, { kind, output, value, atSeconds });
  }

  /** Drops all that is planned, and takes no more. The next command makes these safe, unless they are known to be. */
  cutOff(safe: readonly Level[]): void {
    const unsafe = safe.filter(({ kind, output, value }) => this.line(kind, output).value !== value);
    this.levels.splice(0, Infinity, ...unsafe.map((level) => ({ ...level, atSeconds: 0 })));
    this.windows.abandon();
    this.stopped = true;
  }

  /** For a session's next command, if the outputs have been cut off. */
  resume(): void {
    if (!this.stopped) return;
    this.stopped = false;
    for (const line of [...this.lines.digital, ...this.lines.analog])
      if (line) Object.assign(line, { value: NaN, wanted: NaN, onSeconds: Infinity });
  }

  /** The rig has failed, so nothing is known of what it was told. */
  forget(): void {
    for (const line of [...this.lines.digital, ...this.lines.analog]) if (line) line.value = NaN;
  }

  /** What `cutOff` has left for a command that is not made by `prepare`. */
  takeRest(): OutputEvent[] {
    return this.levels.splice(0);
  }

  prepare({ timeline, command }: Cycle): void {
    const { windows, levels, periodSeconds } = this;
    const startSeconds = (this.startSeconds = (timeline.now - 1) * periodSeconds);
    const endSeconds = timeline.now * periodSeconds;
    this.count = 0;
    if (this.blanked !== this.wasBlanked && !this.stopped) {
      // A laser that the program puts out as the hold ends is not lit first.
      if (this.wasBlanked) while (levels.length > 0 && levels[0].atSeconds <= startSeconds) this.takeLevel();
      this.switchLasers();
    }
    while (levels.length > 0 && levels[0].atSeconds < endSeconds) this.takeLevel();
    for (let i = 0; i < windows.count; i++) {
      const { openSeconds, closeSeconds, fallSeconds, trigger } = windows.at(i);
      if (openSeconds >= endSeconds) break;
      if (trigger === NO_TRIGGER) continue;
      const line = this.line("digital", trigger);
      this.atSeconds = openSeconds;
      if (openSeconds >= startSeconds) this.want(line, 1);
      this.atSeconds = Math.min(fallSeconds, closeSeconds);
      // An output that the program has switched on during a train's last pulse stays on.
      if (this.atSeconds > startSeconds && this.atSeconds <= Math.min(endSeconds, line.onSeconds)) this.want(line, 0);
      if (line.onSeconds < Infinity) line.wanted = 1;
    }
    command.events = this.lists[this.count] ??= this.pool.slice(0, this.count);
    for (let i = 0; i < this.count; i++) this.line(this.pool[i].kind, this.pool[i].output).value = this.pool[i].value;
  }

  observe({ tick }: Cycle): void {
    tick.inputs = this.rig.inputs;
  }

  private line(kind: Level["kind"], output: number): Line {
    return (this.lines[kind][output] ??= {
      kind,
      output,
      value: NaN,
      wanted: NaN,
      onSeconds: Infinity,
      safe: 0,
      laser: false,
    });
  }

  private takeLevel(): void {
    const { kind, output, value, atSeconds } = this.levels.shift() as OutputEvent;
    const line = this.line(kind, output);
    this.atSeconds = atSeconds;
    line.onSeconds = value === 1 ? atSeconds : Infinity;
    this.want(line, value);
  }

  private switchLasers(): void {
    this.wasBlanked = this.blanked;
    this.atSeconds = 0;
    for (const line of this.lasers) {
      const value = this.blanked ? line.safe : line.wanted;
      if (!Number.isNaN(line.wanted) && value !== line.value) this.add(line, value);
    }
  }

  private want(line: Line, value: number): void {
    line.wanted = value;
    if (!(line.laser && this.wasBlanked) || (value === line.safe && value !== line.value)) this.add(line, value);
  }

  /** Puts an event at `atSeconds` in its place, after any at the same time. */
  private add({ kind, output }: Line, value: number): void {
    const { pool } = this;
    const atSeconds = Math.min(Math.max(0, this.atSeconds - this.startSeconds), LAST_INSTANT * this.periodSeconds);
    let index = this.count++;
    if (index === pool.length) pool.push({ kind, output, value, atSeconds });
    for (; index > 0 && pool[index - 1].atSeconds > atSeconds; index--) Object.assign(pool[index], pool[index - 1]);
    const event = pool[index];
    event.kind = kind;
    event.output = output;
    event.value = value;
    event.atSeconds = atSeconds;
  }
}
