// Cuts the plan into batches. A batch is what the controller runs in one go, from rest to rest; between two, the host
// waits for something, sets gains or outputs, or starts or ends the gathering of data.
import { type IrRecord, piezoWorksIn, type RecordOf } from "../../../lang/ir.js";
import type { Climate } from "../../device.js";
import { createPlanner, type Planner } from "../../planner/planner.js";
import type { Run } from "../../run.js";
import { isCheckpoint, type Span } from "./gather-plan.js";
import { type FittedSegment, plannedMachine, PvtFitter } from "./pvt.js";
import { SetPoints } from "./set-points.js";
import { type TimedRecord, Trajectory } from "./trajectory.js";

const MOST_RECORDS = 65_536;

export type Source = Pick<Run, "machine" | "records" | "tables">;
type Wait = RecordOf<"settle" | "pause" | "tool">;

function isWait(record: IrRecord): record is Wait {
  return record.op === "settle" || record.op === "pause" || record.op === "tool";
}

function isSetting(record: IrRecord): boolean {
  if (record.op === "enable" || record.op === "disable") return record.feature === "feedback";
  return record.op === "pid" || record.op === "spindle" || record.op === "coolant";
}

export interface Batch {
  /** False if only records have come since the last one, so that there is nothing to run. */
  hasTicks: boolean;
  /** How many checkpoints had passed at its first tick, and at its last so far. */
  first: number;
  last: number;
  /** False while the screw moves alone. */
  piezoWorks: boolean;
  /** Its trajectory is complete. What follows is known only then. */
  closed: boolean;
  wait?: Wait;
  asksPosition?: boolean;
  endsProgram?: boolean;
}

export class Batches {
  readonly trajectory = new Trajectory();
  /** Every record that is not a move. Its reader empties it. */
  readonly due: TimedRecord[] = [];
  readonly setPoints: SetPoints;
  private batch: Batch = { hasTicks: false, first: 0, last: 0, piezoWorks: true, closed: true };
  private readonly planner: Planner;
  private readonly fitter: PvtFitter;
  /** The checkpoints that start and end the judged spans, by how many come before them. */
  private readonly starts: Set<number>;
  private readonly ends: Set<number>;
  private checkpoints = 0;
  /** Records in the present batch, which may all have to wait for its gathered data. */
  private taken = 0;
  /** Taken from the planner, but the next batch's. */
  private putBack: "tick" | IrRecord | undefined;

  constructor(run: Source, spans: readonly Span[], climate: Climate) {
    const machine = plannedMachine(run.machine);
    this.planner = createPlanner(run.records(), machine);
    this.setPoints = new SetPoints(machine, run.tables, climate);
    this.fitter = new PvtFitter(this.trajectory, machine);
    this.starts = new Set(spans.map(({ first }) => first - 1));
    this.ends = new Set(spans.map(({ last }) => last));
  }

  /** Starts the next batch, once `next` has given all of the last. */
  begin(): Batch {
    const batch = (this.batch = {
      hasTicks: false,
      first: 0,
      last: 0,
      piezoWorks: this.batch.piezoWorks,
      closed: false,
    });
    this.taken = 0;
    while (!batch.hasTicks && !batch.closed) this.advance();
    return batch;
  }

  /** The batch's next segment, until there are no more. */
  next(): FittedSegment | undefined {
    const { trajectory, fitter, batch } = this;
    while (!batch.closed && trajectory.last < fitter.fitted + fitter.lookaheadTicks) this.advance();
    return fitter.fitted < trajectory.last ? fitter.next() : undefined;
  }

  private advance(): void {
    const step = this.putBack ?? this.planner.next();
    this.putBack = undefined;
    if (step === "end") {
      this.batch.endsProgram = this.batch.asksPosition = true;
      this.close();
    } else if (this.startsAnother(step)) {
      this.putBack = step;
      this.close();
    } else if (step === "tick") this.tick(this.planner.reference.record);
    else this.take(step);
  }

  private startsAnother(step: "tick" | IrRecord): boolean {
    if (step === "tick" || isWait(step)) return this.batch.hasTicks && this.piezoWorks() !== this.batch.piezoWorks;
    if (!this.planner.atRest) return false;
    if (this.taken >= MOST_RECORDS) return true;
    return this.batch.hasTicks && (isSetting(step) || (step.op === "mark" && this.starts.has(this.checkpoints)));
  }

  private take(record: IrRecord): void {
    const { batch, trajectory, setPoints } = this;
    const endsSpan = this.ends.has(this.checkpoints) && this.planner.atRest;
    batch.asksPosition = record.op === "expect" && record.metric === "position";
    // These are judged on what has been seen by then, which for a batch that has ticks is known only once it is over.
    if (record.op === "expect" && (batch.asksPosition || endsSpan || !batch.hasTicks)) this.close();
    this.taken++;
    this.due.push({ tick: trajectory.last, record });
    if (isCheckpoint(record)) this.checkpoints++;
    setPoints.apply(record);
    if (!isWait(record)) return;
    batch.wait = record;
    do this.tick(record);
    while (setPoints.compensation.blending);
    this.close();
  }

  private tick(record: IrRecord | undefined): void {
    const { batch, setPoints } = this;
    if (!batch.hasTicks)
      Object.assign(batch, { hasTicks: true, first: this.checkpoints, piezoWorks: this.piezoWorks() });
    batch.last = this.checkpoints;
    setPoints.update(this.planner.reference);
    this.trajectory.append(setPoints.row, record);
  }

  private piezoWorks(): boolean {
    const { mode, moving } = this.planner.reference;
    return piezoWorksIn(mode, moving);
  }

  /** Ends the trajectory with the stillness that the fitter needs. */
  private close(): void {
    const { batch, trajectory } = this;
    batch.closed = true;
    if (!batch.hasTicks) return;
    const record = trajectory.recordAt(trajectory.last);
    for (let tick = 0; tick < 2 * this.fitter.shortestTicks; tick++) trajectory.append(this.setPoints.row, record);
  }
}
