// Fills in `Command.events`: the edges of the windows' triggers, and the levels that the program sets.
import type { Attachment, Cycle } from "../attachment.js";
import type { OutputEvent, Rig } from "../rig.js";
import { NO_TRIGGER, type Windows } from "./windows.js";

type Kind = OutputEvent["kind"];

/** An event at the very end of a period is given this share of it early, so that `atSeconds` is less than the period. */
const LAST_INSTANT = 1 - 1e-9;

export class Events implements Attachment {
  readonly busy = false;
  private readonly rig: Rig;
  private readonly windows: Windows;
  private readonly periodSeconds: number;
  /** In time order, with `atSeconds` on the clock of `Tick.seconds`. */
  private readonly levels: OutputEvent[] = [];
  private readonly pool: OutputEvent[] = [];
  /** List n holds the pool's first n events, as an array that shrinks and grows allocates. */
  private readonly lists: OutputEvent[][] = [[]];
  private count = 0;
  private startSeconds = 0;
  private atSeconds = 0;

  constructor(rig: Rig, windows: Windows, periodSeconds: number) {
    this.rig = rig;
    this.windows = windows;
    this.periodSeconds = periodSeconds;
  }

  /** Something has yet to reach the rig, or a window has yet to close. */
  get pending(): boolean {
    return this.levels.length > 0 || this.windows.count > 0;
  }

  /** Sets an output at a time on the clock of `Tick.seconds`, or with the next command if that has passed. */
  set(kind: Kind, output: number, value: number, atSeconds: number): void {
    const { levels } = this;
    let index = levels.length;
    while (index > 0 && levels[index - 1].atSeconds > atSeconds) index--;
    levels.splice(index, 0, { kind, output, value, atSeconds });
  }

  apply(): void {}

  prepare({ timeline, command }: Cycle): void {
    const { windows, levels, periodSeconds } = this;
    const startSeconds = (this.startSeconds = (timeline.now - 1) * periodSeconds);
    const endSeconds = timeline.now * periodSeconds;
    this.count = 0;
    while (levels.length > 0 && levels[0].atSeconds < endSeconds) {
      const { kind, output, value, atSeconds } = levels.shift() as OutputEvent;
      this.atSeconds = atSeconds;
      this.add(kind, output).value = value;
    }
    for (let i = 0; i < windows.count; i++) {
      const { openSeconds, closeSeconds, fallSeconds, trigger } = windows.at(i);
      if (openSeconds >= endSeconds) break;
      if (trigger === NO_TRIGGER) continue;
      this.atSeconds = openSeconds;
      if (openSeconds >= startSeconds) this.add("digital", trigger).value = 1;
      this.atSeconds = Math.min(fallSeconds, closeSeconds);
      if (this.atSeconds > startSeconds && this.atSeconds <= endSeconds) this.add("digital", trigger).value = 0;
    }
    command.events = this.lists[this.count] ??= this.pool.slice(0, this.count);
  }

  observe({ tick }: Cycle): void {
    tick.inputs = this.rig.inputs;
  }

  /** Puts an event at `atSeconds` in its place, after any at the same time. */
  private add(kind: Kind, output: number): OutputEvent {
    const { pool } = this;
    const atSeconds = Math.min(Math.max(0, this.atSeconds - this.startSeconds), LAST_INSTANT * this.periodSeconds);
    let index = this.count++;
    if (index === pool.length) pool.push({ kind, output, value: 0, atSeconds });
    for (; index > 0 && pool[index - 1].atSeconds > atSeconds; index--) Object.assign(pool[index], pool[index - 1]);
    const event = pool[index];
    event.kind = kind;
    event.output = output;
    event.atSeconds = atSeconds;
    return event;
  }
}
