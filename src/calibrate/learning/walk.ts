// One pass over a program's plan, with digests of what a learned table is tied to.
import { createHash } from "node:crypto";
import { type IrRecord, isMotion, type Mode, modeOf } from "../../lang/ir.js";
import type { Machine } from "../../machine/machine.js";
import { significant } from "../../models/digits.js";
import { Planner } from "../../runtime/planner/planner.js";

/** Stored tables hold digests of these, so the lists are fixed. Any other record counts as part of the program. */
const SETTINGS = new Set<IrRecord["op"]>([
  ...(["pid", "lead", "notch", "lowpass", "handover"] as const),
  ...(["enable", "disable", "load", "cutting"] as const),
]);
const CORRECTIONS = new Set<IrRecord["op"]>(["air", "thermal", "load"]);
const REMARKS = new Set<IrRecord["op"]>(["mark", "message", "expect"]);

/** Where a sample is, in terms that any planner would agree on. */
export interface PathPosition {
  /** How many moves of the program have begun. */
  move: number;
  /** How far along the last of them it is. */
  intoMm: number;
  /** For how many samples the tool has rested at that move's end. */
  restTicks: number;
}

export interface PlanPoint extends PathPosition {
  index: number;
  planMm: Float64Array;
  mode: Mode;
  record: IrRecord | undefined;
}

/** Each setting and correction counts with the time at which it acts. */
interface Digests {
  settings: string;
  corrections: [number, IrRecord][];
}

export interface Walk {
  samples: number;
  /** A digest of the moves and the limits. */
  program: string;
  /** With time counted in moves and dwells, and in samples, as tables before version 3 have it. */
  byMoves: Digests;
  bySamples: Digests;
}

function isAboutLearning(record: IrRecord): boolean {
  if (record.op === "disable") return record.feature === "learned";
  return record.op === "load" && record.table === "learned";
}

/** Neither a line's number nor a table's folder changes the motion. */
function fieldsOf(record: IrRecord): unknown[] {
  return Object.entries(record)
    .filter(([key]) => !["sourceLine", "sourceFile", "path"].includes(key))
    .sort();
}

interface Digester {
  note(time: number, record: IrRecord): void;
  noteMode(time: number, mode: Mode): void;
  result(): Digests;
}

function digester(machine: Machine): Digester {
  const hash = createHash("sha256").update(JSON.stringify(machine.axes.map((axis) => [axis.gains, axis.coarseGains])));
  const corrections: Digests["corrections"] = [];
  let lastMode: Mode = "coupled";
  return {
    note(time: number, record: IrRecord): void {
      if (CORRECTIONS.has(record.op)) corrections.push([time, record]);
      if (SETTINGS.has(record.op) && !isAboutLearning(record)) hash.update(JSON.stringify([time, fieldsOf(record)]));
    },
    noteMode(time: number, mode: Mode): void {
      if (mode !== lastMode) hash.update(`${time}${(lastMode = mode)}`);
    },
    result: (): Digests => ({ settings: hash.digest("hex").slice(0, 16), corrections }),
  };
}

/** Plans the records, and shows each sample to `visit` until it returns false. The sample is reused. */
export function walk(records: Iterable<IrRecord>, machine: Machine, visit: (sample: PlanPoint) => boolean): Walk {
  const [byMoves, bySamples] = [digester(machine), digester(machine)];
  const program = createHash("sha256");
  const describe = (value: unknown): unknown =>
    program.update(JSON.stringify(value, (_, it: unknown) => (typeof it === "number" ? significant(it, 12) : it)));
  describe([machine.pathToleranceMm, machine.axes.map((it) => [it.velocityMmPerS, it.rapid, it.feed, it.fine])]);
  const numbers = new WeakMap<IrRecord, number>();

  function* reading(): Generator<IrRecord> {
    let [moves, dwells] = [0, 0];
    let mode: Mode = "coupled";
    for (const record of records) {
      if (!REMARKS.has(record.op) && !SETTINGS.has(record.op) && !CORRECTIONS.has(record.op))
        describe(fieldsOf(record));
      if (record.op === "mode") byMoves.noteMode(moves + dwells, (mode = record.mode));
      if (isMotion(record)) byMoves.noteMode(moves + dwells, modeOf(record, mode));
      if (isMotion(record)) numbers.set(record, ++moves);
      else if (record.op === "dwell") dwells++;
      else byMoves.note(moves + dwells, record);
      yield record;
    }
  }

  const planner = new Planner(reading(), machine);
  const { reference } = planner;
  const place = { move: 0, intoMm: 0, restTicks: 0 };
  const sample: PlanPoint = { ...place, index: 0, planMm: reference.positionMm, mode: "coupled", record: undefined };
  for (let step = planner.next(); step !== "end"; step = planner.next()) {
    if (step !== "tick") {
      bySamples.note(sample.index, step);
      continue;
    }
    if (reference.motion && reference.motion !== sample.record) sample.move = numbers.get(reference.motion) as number;
    sample.restTicks = reference.moving ? 0 : sample.restTicks + 1;
    sample.intoMm = planner.pathMm - planner.motionMm;
    sample.record = reference.record;
    bySamples.noteMode(sample.index, (sample.mode = reference.mode));
    const goesOn = visit(sample);
    sample.index++;
    if (!goesOn) break;
  }
  const digest = program.digest("hex").slice(0, 16);
  return { samples: sample.index, program: digest, byMoves: byMoves.result(), bySamples: bySamples.result() };
}
