// Cuts the plan into batches. A batch is what the controller runs in one go, from rest to rest; between two, the host
// waits for something, sets gains or outputs, or starts or ends the gathering of data.
import { type IrRecord, isWait, piezoWorksIn, type Point } from "../../../lang/ir.js";
import type { Climate } from "../../device.js";
import { Planner } from "../../planner/planner.js";
import type { Run } from "../../run.js";
import { isCheckpoint, type CheckpointRange } from "./gather-plan.js";
import { type FittedSegment, plannedMachine, pvtFitter, shortestTicks } from "./pvt.js";
import { QueuedLevels } from "./queued-levels.js";
import { createSetPoints, type SetPoints, type RestingState } from "./set-points.js";
import { COLUMN, type TimedRecord, Trajectory } from "./trajectory.js";

/** A batch's records may all have to wait for its gathered data. */
const MOST_RECORDS = 65_536;

export type BatchSource = Pick<Run, "machine" | "records" | "tables"> & { from?: RestingState };

export interface Batch {
  /** False if only records have come since the last one, so that there is nothing to run. */
  hasTicks: boolean;
  /** How many checkpoints had passed at its first tick, and at its last so far. */
  first: number;
  last: number;
  /** False while the screw moves alone. */
  piezoWorks: boolean;
  /** Its trajectory is complete. What follows is known only then. */
  closed?: boolean;
  wait?: IrRecord;
  asksPosition?: boolean;
  endsProgram?: boolean;
}

export interface Batches {
  trajectory: Trajectory;
  setPoints: SetPoints;
  /** Every record that is not a move. Its reader empties it. */
  due: TimedRecord[];
  /** Where the plan has got to. */
  readonly planMm: Point;
  /** Once the program has ended: goes on from there with another. */
  again(records: Iterable<IrRecord>, spans: readonly CheckpointRange[]): void;
  /** Starts the next batch, once `next` has given all of the last. */
  begin(): Batch;
  /** The batch's next segment, until there are no more. */
  next(): FittedSegment | undefined;
}

export function createBatches(source: BatchSource, spans: readonly CheckpointRange[], climate: Climate): Batches {
  const machine = plannedMachine(source.machine);
  let planner = new Planner(source.records(), machine, source.from?.planMm);
  const [trajectory, due] = [new Trajectory(), [] as TimedRecord[]];
  const queued = new QueuedLevels(shortestTicks(machine), machine.periodSeconds);
  const setPoints = createSetPoints(machine, source.tables, climate, source.from);
  setPoints.row.forEach((value, column) => trajectory.set(0, column, value));
  for (const i of [0, 1, 2]) trajectory.set(0, COLUMN.spline + i, setPoints.row[COLUMN.sensor + i]);
  const fitter = pvtFitter(trajectory, machine, queued);
  /** The checkpoints that start and end the judged spans, by how many come before them. */
  let [starts, ends] = boundsOf(spans);
  const piezoWorks = (): boolean => piezoWorksIn(planner.reference.mode, planner.reference.moving);
  let batch: Batch = { hasTicks: false, first: 0, last: 0, piezoWorks: true };
  let [checkpoints, taken] = [0, 0];
  /** Taken from the planner, but the next batch's. */
  let putBack: "tick" | IrRecord | undefined;

  function advance(): void {
    const step = putBack ?? planner.next();
    putBack = step !== "end" && startsAnother(step) ? step : undefined;
    if (step === "end") batch.endsProgram = batch.asksPosition = true;
    if (step === "end" || putBack) close();
    else if (step === "tick") tick(planner.reference.record);
    else take(step);
  }

  function startsAnother(step: "tick" | IrRecord): boolean {
    if (step === "tick" || isWait(step)) return batch.hasTicks && piezoWorks() !== batch.piezoWorks;
    if (!planner.atRest) return false;
    if (taken >= MOST_RECORDS) return true;
    return batch.hasTicks && (isSetting(step) || (step.op === "mark" && starts.has(checkpoints)));
  }

  function take(record: IrRecord): void {
    const endsSpan = ends.has(checkpoints) && planner.atRest;
    batch.asksPosition = record.op === "expect" && record.metric === "position";
    // These are judged on what has been seen by then, which for a batch that has ticks is known only once it is over.
    if (record.op === "expect" && (batch.asksPosition || endsSpan || !batch.hasTicks)) close();
    taken++;
    if (record.op === "output" && record.synchronised) queued.arm(record);
    due.push({ tick: trajectory.last, record });
    if (isCheckpoint(record)) checkpoints++;
    setPoints.apply(record);
    if (!isWait(record)) return;
    batch.wait = record;
    do tick(record);
    while (setPoints.blending);
    close();
  }

  function tick(record: IrRecord | undefined): void {
    if (!batch.hasTicks) Object.assign(batch, { hasTicks: true, first: checkpoints, piezoWorks: piezoWorks() });
    batch.last = checkpoints;
    queued.place(trajectory.last);
    setPoints.update(planner.reference);
    trajectory.append(setPoints.row, record);
  }

  /** Ends the trajectory with the stillness that the fitter needs. */
  function close(): void {
    batch.closed = true;
    const [record, ticks] = [trajectory.recordAt(trajectory.last), batch.hasTicks ? 2 * shortestTicks(machine) : 0];
    for (let tick = 0; tick < ticks; tick++) trajectory.append(setPoints.row, record);
  }

  function begin(): Batch {
    [batch, taken] = [{ hasTicks: false, first: 0, last: 0, piezoWorks: batch.piezoWorks }, 0];
    while (!batch.hasTicks && !batch.closed) advance();
    return batch;
  }

  function next(): FittedSegment | undefined {
    while (!batch.closed && !fitter.hasEnough()) advance();
    return fitter.next();
  }

  return {
    ...{ trajectory, setPoints, due, begin, next },
    get planMm() {
      const [x, y, z] = planner.positionMm;
      return { x, y, z };
    },
    again(records, judged) {
      planner = new Planner(records, machine, this.planMm);
      [[starts, ends], checkpoints] = [boundsOf(judged), 0];
    },
  };
}

function boundsOf(spans: readonly CheckpointRange[]): [starts: Set<number>, ends: Set<number>] {
  return [new Set(spans.map(({ first }) => first - 1)), new Set(spans.map(({ last }) => last))];
}

function isSetting(record: IrRecord): boolean {
  if (record.op === "enable" || record.op === "disable") return record.feature === "feedback";
  if (record.op === "output") return !record.synchronised;
  return record.op === "pid" || record.op === "spindle" || record.op === "coolant";
}
