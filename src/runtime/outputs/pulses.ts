// `enable pulses`: a window as motion starts, and after each spacing along the path.
import type { IrRecord, RecordOf } from "../../lang/ir.js";
import type { Machine } from "../../machine/machine.js";
import { outputNumber } from "../../machine/outputs.js";
import { REACHED_MM, type PathInterval, type OutputTimer } from "./path-interval.js";
import type { Window, Windows } from "./windows.js";

interface Change {
  atMm: number;
  /** Absent for `disable pulses`. */
  record: RecordOf<"pulses"> | undefined;
}

export class Pulses implements OutputTimer {
  private readonly machine: Machine;
  private readonly windows: Windows;
  private readonly changes: Change[] = [];
  private record: RecordOf<"pulses"> | undefined = undefined;
  private output = 0;
  /** Pulse n is at `originMm` + n spacings, which is never summed and so cannot drift. */
  private originMm = 0;
  private point = 0;
  /** In this period, the path's length for each unit of `pathMm`: more than 1 on an asphere, which counts by its X. */
  private stretch = 1;
  private readonly beforeMm = new Float64Array(3);
  /** The pulse before, with its times, since the window itself is reused once it has closed. */
  private last: Window | undefined = undefined;
  private lastOpenSeconds = -Infinity;
  private lastCloseSeconds = -Infinity;

  constructor(machine: Machine, windows: Windows) {
    this.machine = machine;
    this.windows = windows;
  }

  onRecord(record: IrRecord, { planner }: PathInterval): void {
    if (record.op === "pulses") this.changes.push({ atMm: planner.recordMm, record });
    else if (record.op === "disable" && record.feature === "pulses")
      this.changes.push({ atMm: planner.recordMm, record: undefined });
  }

  advance(interval: PathInterval): void {
    const { changes, beforeMm } = this;
    const { positionMm, motion } = interval.planner.reference;
    const stepMm = interval.toMm - interval.fromMm;
    if (stepMm === 0) return;
    const x = positionMm[0] - beforeMm[0];
    const z = positionMm[2] - beforeMm[2];
    this.stretch = motion?.op === "asphere" ? Math.max(1, Math.sqrt(x * x + z * z) / stepMm) : 1;
    for (let i = 0; i < 3; i++) beforeMm[i] = positionMm[i];
    for (this.fire(interval); changes.length > 0 && interval.reaches(changes[0].atMm); this.fire(interval)) {
      this.begin(changes.shift() as Change);
    }
    this.originMm -= (this.stretch - 1) * stepMm;
  }

  private begin({ atMm, record }: Change): void {
    this.record = record;
    if (!record) return;
    const { everyMm, doneMm = 0 } = record;
    this.output = this.outputOf(record);
    this.originMm = atMm - doneMm;
    this.point = Math.max(0, Math.ceil((doneMm - REACHED_MM) / everyMm));
  }

  private outputOf({ output }: RecordOf<"pulses">): number {
    return outputNumber(this.machine, "digital", output) as number;
  }

  private fire(interval: PathInterval): void {
    const { record, changes } = this;
    if (!record) return;
    let endMm = Infinity;
    if (changes.length > 0) {
      // Where one train ends and the next begins on the same output, the pulse is the later one's.
      const { atMm, record: next } = changes[0];
      endMm = atMm + (next && this.outputOf(next) === this.output ? -REACHED_MM : REACHED_MM);
    }
    for (;;) {
      const atMm = interval.fromMm + (this.originMm + this.point * record.everyMm - interval.fromMm) / this.stretch;
      if (atMm > endMm || !interval.reaches(atMm)) return;
      const window = this.windows.add();
      window.record = record;
      window.scan = record.number;
      window.row = 0;
      window.point = window.column = this.point++;
      window.trigger = this.output;
      window.openSeconds = interval.secondsAt(atMm);
      window.closeSeconds = window.openSeconds + record.widthSeconds;
      this.partFromLast(window);
    }
  }

  /** An override can bring pulses closer than their width. The earlier is then cut short, so that each has its edge. */
  private partFromLast(window: Window): void {
    const { last, lastOpenSeconds, lastCloseSeconds } = this;
    if (last && lastCloseSeconds >= window.openSeconds && last.trigger === window.trigger) {
      const gapSeconds = Math.min((window.openSeconds - lastOpenSeconds) / 2, this.machine.periodSeconds);
      last.closeSeconds = window.openSeconds - gapSeconds;
    }
    this.last = window;
    this.lastOpenSeconds = window.openSeconds;
    this.lastCloseSeconds = window.closeSeconds;
  }
}
