// A measurement that the rig makes itself: a program, and an observer that turns the run into rows of a table.
import type { IrRecord, Mode } from "../lang/ir.js";
import type { Program } from "../lang/program.js";
import type { AxisSpec, Machine } from "../machine/machine.js";
import type { Attachment } from "../runtime/attachment.js";
import type { Rig } from "../runtime/rig.js";
import type { ErrorMapTable, HysteresisTable } from "../runtime/tables.js";
import type { Observer } from "../runtime/tick.js";
import type { Source } from "./table/source.js";

/** A program that mprog writes for a purpose of its own. It starts and ends at machine zero. */
export interface Experiment {
  /** Such as "piezo sweep of X". */
  title: string;
  records: IrRecord[];
  observer?: Observer;
  /** In force from the start, each on its own `axis`, after the machine's own. They exist only in memory. */
  tables?: readonly (HysteresisTable | ErrorMapTable)[];
  /** The limits to run under, where they are not those for part programs. */
  machine?: Machine;
  /** For a measurement that drives equipment beside the axes itself. */
  attach?: (rig: Rig) => Attachment[];
}

/** Runs an experiment to its end, or throws: a Fault, the operator's stop, or lint's refusal. */
export type RunExperiment = (experiment: Experiment) => Promise<void>;

export interface Measurement extends Experiment {
  observer: Observer;
  /** What has been read so far, under a header. It goes through the table reader as any instrument's file does. */
  rows: () => string[][];
}

/** The readings as the text of a file. `note` follows the title. */
export function readingsFile({ title, rows }: Pick<Measurement, "title" | "rows">, note = ""): Source {
  const lines = rows().map((row) => `${row.join(",")}\n`);
  return { file: title + note, text: `# ${title}${note}\n${lines.join("")}` };
}

type Unplaced<Record> = Record extends unknown ? Omit<Record, "sourceLine"> : never;

/** Writes the program of a measurement of one axis. Each record has a line of its own, by which an observer knows it. */
export class Script {
  readonly records: IrRecord[] = [];
  private readonly axis: AxisSpec;

  constructor(axis: AxisSpec, mode: Mode) {
    this.axis = axis;
    this.add({ op: "mode", mode });
  }

  /** Returns the record's line. */
  add(record: Unplaced<IrRecord>): number {
    return this.records.push({ ...record, sourceLine: this.records.length + 1 });
  }

  withoutFeedback(): this {
    this.add({ op: "disable", feature: "feedback" });
    return this;
  }

  moveTo(positionMm: number, speedMmPerS: number): number {
    return this.moveAll({ axes: [this.axis] }, [positionMm], speedMmPerS);
  }

  /** `placesMm` are in the order of the axes, and any other axis goes to zero. With no speed, it is a rapid. */
  moveAll({ axes }: Pick<Machine, "axes">, placesMm: readonly number[], speedMmPerS?: number): number {
    const [x, y, z] = [0, 1, 2].map((index) => placesMm[axes.findIndex((axis) => axis.index === index)] ?? 0);
    if (speedMmPerS === undefined) return this.add({ op: "rapid", to: { x, y, z } });
    const feed = 60 * Math.min(speedMmPerS, ...axes.map((axis) => axis.velocityMmPerS));
    return this.add({ op: "line", to: { x, y, z }, feed });
  }

  /** Where machine zero is at an end of the travel, the screw first moves in. Returns where the piezo then rests. */
  makeRoomForPiezo(): number {
    const { minMm, maxMm, piezo } = this.axis;
    const restMm = Math.min(Math.max(0, minMm + piezo.strokeMm), maxMm - piezo.strokeMm);
    if (restMm === 0) return 0;
    this.add({ op: "mode", mode: "coarse" });
    this.moveTo(restMm, 1);
    this.wait(0.2);
    this.add({ op: "mode", mode: "fine" });
    return restMm;
  }

  wait(seconds: number): number {
    return this.add({ op: "dwell", seconds });
  }
}

/** Without the tables that its file names, so that a measurement sees the stage itself. */
export function withoutTables(machine: Machine): Machine {
  return { ...machine, tables: [] };
}

/** How many times longer a measurement takes over serial links, which may sample only 25 times a second, and late. */
export function paceOf({ rig }: Machine): number {
  return rig === "sim" ? 1 : 8;
}

export function programOf({ title, records }: Experiment): Program {
  return {
    file: `The ${title}`,
    folder: ".",
    records: () => records,
    lines: () => [],
    locate: ({ sourceLine }) => ({ file: title, line: sourceLine, column: 1, endColumn: 1 }),
    close() {},
  };
}
