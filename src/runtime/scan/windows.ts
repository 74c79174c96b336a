// A scan's windows: a step's opens when the tool has settled, and a fly scan's lie at fixed places along each row.
import type { IrRecord } from "../../lang/ir.js";
import { hasLaser, outputNumber } from "../../machine/outputs.js";
import { Fault } from "../fault.js";
import type { Follower } from "../follow/follower.js";
import type { PathInterval, OutputTimer } from "../outputs/path-interval.js";
import { NO_TRIGGER, type Window, type Windows } from "../outputs/windows.js";
import type { Run } from "../run.js";
import { settling } from "../settling.js";
import { isRowStart, type ScanPath, type ScanStep } from "./path.js";

function open({ windows, machine }: Run, { scan, geometry }: ScanPath, point: number): Window {
  const window = (windows as Windows).add();
  window.record = scan;
  window.scan = scan.number;
  window.point = point;
  window.row = geometry.row(point);
  window.column = geometry.column(point);
  window.trigger = outputNumber(machine, "digital", scan.trigger ?? NO_TRIGGER) as number;
  return window;
}

/**
 * On any follower. No window opens in a hold. One that is open runs to its end, since the tool is on its point; but a
 * laser is dark in a hold, so with one the window's clock stops.
 */
export async function takeStep(step: ScanStep, follower: Follower, run: Run): Promise<void> {
  const { machine, operator } = run;
  const halted = (): boolean => operator.holding || operator.feedOverride === 0;
  try {
    do {
      if (halted()) await follower.waitUntil(() => !halted());
      const settled = settling(step, machine, follower.tick.seconds);
      await follower.waitUntil(() => settled(follower.tick, follower.steady));
    } while (halted());
    // Over a link the trigger rises a reading before its window, and falls after it.
    const { trigger } = step.scanPath.scan;
    const output =
      trigger === undefined || follower.timesTriggers ? undefined : outputNumber(machine, "digital", trigger);
    if (output !== undefined) {
      await follower.level({ kind: "digital", output, value: 1 });
      await follower.waitUntil(() => true);
    }
    const window = open(run, step.scanPath, step.point);
    window.openSeconds = follower.tick.seconds;
    window.closeSeconds = window.openSeconds + step.scanPath.scan.dwellSeconds;
    const last = { seconds: window.openSeconds };
    await follower.waitUntil(() => {
      const { seconds } = follower.tick;
      if (seconds >= window.closeSeconds) return true;
      if (halted() && hasLaser(machine)) window.closeSeconds += seconds - last.seconds;
      last.seconds = seconds;
      return false;
    });
    if (output !== undefined) await follower.level({ kind: "digital", output, value: 0 });
  } catch (error) {
    run.windows?.abandon();
    if (error instanceof Fault && error.code === "settle-timeout")
      error.message += ` This is point ${step.point} of the scan, whose within= sets what counts as settled.`;
    throw error;
  }
}

/**
 * Windows go by distance, so no hold or override loses, doubles or shifts one. They touch, so a trigger falls in the
 * middle of its window, or after half a dwell if that is sooner.
 */
export class RowTimer implements OutputTimer {
  private readonly run: Run;
  private path: ScanPath | undefined = undefined;
  private window: Window | undefined = undefined;
  private firstPoint = 0;
  /** Where the row's first window opens, as a distance along the whole path. */
  private startMm = 0;
  private halfPitchMm = 0;
  /** A mark is each half of a pitch from there. */
  private mark = 0;
  private lastMark = -1;

  constructor(run: Run) {
    this.run = run;
  }

  onRecord(record: IrRecord, { planner }: PathInterval): void {
    if (!isRowStart(record)) return;
    const { scanPath, point, leadMm } = record;
    const { flyMotion, geometry } = scanPath;
    this.path = scanPath;
    this.firstPoint = point;
    this.startMm = planner.recordMm + leadMm;
    this.halfPitchMm = flyMotion!.pitchMm / 2;
    this.mark = 0;
    this.lastMark = 2 * (geometry.columns - (point % geometry.columns));
  }

  advance(interval: PathInterval): void {
    for (; this.mark <= this.lastMark; this.mark++) {
      const { mark, window } = this;
      const atMm = this.startMm + mark * this.halfPitchMm;
      if (!interval.reaches(atMm)) return;
      const seconds = interval.secondsAt(atMm);
      if (window && mark % 2 === 1) {
        window.fallSeconds = Math.min(window.fallSeconds, seconds);
        continue;
      }
      if (window) window.closeSeconds = seconds;
      this.window = undefined;
      if (mark === this.lastMark) continue;
      const path = this.path as ScanPath;
      const next = (this.window = open(this.run, path, this.firstPoint + mark / 2));
      next.openSeconds = seconds;
      next.fallSeconds = seconds + path.scan.dwellSeconds / 2;
    }
  }
}
