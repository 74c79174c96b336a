// How far a command has got. The interpreter reads ahead of the machine, so a stop goes back to an earlier line's state.
import type { Memory } from "../lang/interpreter/state.js";
import { type IrRecord, isMotion, type Point } from "../lang/ir.js";
import type { SlicedWork } from "../lang/time-slicer.js";
import { IDLE, type PassListener, type Program } from "../lang/program.js";
import { withRecords } from "../lang/with-records.js";
import type { Machine } from "../machine/machine.js";
import { type PiezoState, PiezoStateTracker } from "../runtime/piezo-state.js";
import type { RetainedState } from "./retained-state.js";

/** A record this far back is behind the move under way, and would only keep the parameters' history alive. */
const BEYOND_LOOK_AHEAD = 100_000;

const MOST_PRIMED = 10_000;

interface StateAfter {
  memory: Memory;
  piezoState: PiezoState;
}

export interface CommandEnd extends StateAfter {
  positionMm: Point;
  /** By M2 or M30. */
  stated: boolean;
}

/** The machine as a record finds it. */
interface Step {
  index: number;
  record: IrRecord | undefined;
  fromMm: Point;
  piezoState: PiezoState;
  mode: PiezoStateTracker["move"]["defaultMode"];
  /** The interpreter's memory after the record's line. */
  recall: () => Memory;
}

export class CommandProgress {
  private end: CommandEnd;
  /** Only while the command runs. An entry lives as long as the planner holds its record. */
  private steps: WeakMap<IrRecord, Step> | undefined;
  private latest: Step;
  private readonly first: Step;
  private readonly machine: Machine;

  constructor(machine: Machine, { positionMm, piezoState }: RetainedState, start: Memory) {
    this.machine = machine;
    this.end = { memory: start, piezoState, positionMm, stated: false };
    const { mode } = start.state;
    this.latest = this.first = {
      index: 0,
      record: undefined,
      fromMm: positionMm,
      piezoState,
      mode,
      recall: () => start,
    };
  }

  follow(program: Program): Program {
    return withRecords(program, (listener) => this.pass(program, listener));
  }

  /** Gives what lint's pass found at the end. */
  startRun(): CommandEnd {
    this.steps = new WeakMap();
    return this.end;
  }

  onRecord(record: IrRecord): void {
    this.latest = this.steps?.get(record) ?? this.latest;
  }

  /** The moves of a scan are not the program's own, but its `scan` record has been heard. */
  cutShort(reached: IrRecord | undefined, planMm: Point): StateAfter {
    const step = reached && this.steps?.get(reached);
    const { record, fromMm, piezoState, mode, recall } = step && step.index > this.latest.index ? step : this.latest;
    const tracker = new PiezoStateTracker(this.machine, fromMm, piezoState);
    tracker.move.defaultMode = mode;
    if (record?.op === "line") tracker.onRecord({ ...record, to: planMm });
    else if (record && (isMotion(record) || record.op === "scan"))
      tracker.onRecord({ op: "rapid", to: planMm, sourceLine: record.sourceLine });
    return { memory: recall(), piezoState: tracker.now };
  }

  private *pass(program: Program, listener: PassListener): Generator<IrRecord> {
    const { steps, first } = this;
    const tracker = new PiezoStateTracker(this.machine, first.fromMm, first.piezoState);
    let { index, fromMm, recall } = first;
    let ending = { memory: this.end.memory, stated: false };
    const asked: PassListener = steps
      ? { ...listener, recall: (given) => (recall = given) }
      : { ...listener, ended: (found) => (ending = found) };
    for (const record of program.records(asked)) {
      if (record !== IDLE) {
        const { now: piezoState, move } = tracker;
        steps?.set(record, { index: ++index, record, fromMm, piezoState, mode: move.defaultMode, recall });
        if (index > this.latest.index + BEYOND_LOOK_AHEAD) this.latest = first;
        tracker.onRecord(record);
        if (isMotion(record)) fromMm = record.to;
      }
      yield record;
    }
    if (!steps) this.end = { ...ending, piezoState: tracker.now, positionMm: fromMm };
  }
}

/**
 * Reads the run's pass up to its first move, or through a restart's approach. That may be a million lines, and the
 * planner, which is otherwise the reader, cannot let the servo have its turn meanwhile.
 */
export function* withReadAhead(program: Program, isRestart: boolean): SlicedWork<Program> {
  const pass = program.records({ diagnostic() {}, sliced: true })[Symbol.iterator]();
  const read: IrRecord[] = [];
  for (let step = pass.next(); !step.done; step = pass.next()) {
    const record = step.value;
    if (record !== IDLE) read.push(record);
    if (read.length >= MOST_PRIMED || (isRestart ? record.op === "mark" : isMotion(record))) break;
    yield;
  }
  function* rest(): Generator<IrRecord> {
    yield* read.splice(0);
    for (let step = pass.next(); !step.done; step = pass.next()) if (step.value !== IDLE) yield step.value;
  }
  const ready = [rest()];
  return withRecords(program, (listener) => ready.pop() ?? program.records(listener));
}
