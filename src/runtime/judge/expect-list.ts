// Every `expect` of a program, so that a result can say which ones it did not judge.
import { concerns, type IrRecord } from "../../lang/ir.js";
import type { ExpectLine } from "../../lang/program.js";
import type { Machine } from "../../machine/machine.js";
import type { ExpectationResult, Unjudged, UnjudgedReason } from "../result.js";
import { type SourceLine, sourceLineOf } from "./gauge.js";

interface Entry {
  line: ExpectLine;
  /** The section of its first turn. */
  section: string | null;
  /** Its turns in the whole program, and those among the records to be run. A restart leaves some out. */
  turns: number;
  due: number;
}

export function lineKey({ line, file }: SourceLine): string {
  return `${line} ${file}`;
}

/** Filled in by the pass that lints the program. */
export class ExpectList {
  private readonly entries = new Map<string, Entry>();
  private readonly machine: Machine;
  private section: string | null = null;

  constructor(machine: Machine) {
    this.machine = machine;
  }

  /** What the front end says of the whole program. */
  onExpectLine(line: ExpectLine, runs: boolean): void {
    this.entryOf(line).turns += Number(runs);
  }

  /** A record that is to be run. */
  note(record: IrRecord): void {
    if (record.op === "mark") this.section = record.name;
    if (record.op !== "expect") return;
    const entry = this.entryOf(record);
    if (entry.due++ === 0) entry.section = this.section;
  }

  /** What a run left, by the order of the source. `shortfall` is the reason for turns that were due and not judged. */
  unjudged(judged: readonly ExpectationResult[], shortfall: UnjudgedReason): Unjudged {
    const judgedTurns = new Map<string, number>();
    for (const key of judged.map(lineKey)) judgedTurns.set(key, (judgedTurns.get(key) ?? 0) + 1);
    const unjudged = [...this.entries].flatMap(([key, { line, section, turns, due }]) => {
      const axes = this.machine.axes.map(({ name }) => name).filter((name) => concerns(line, name));
      const counts: [UnjudgedReason, number][] = [
        ["never-runs", Number(turns + due === 0)],
        ["before-restart", turns - due],
        [shortfall, due - (judgedTurns.get(key) ?? 0)],
      ];
      const about = { ...sourceLineOf(line), metric: line.metric, axes, section };
      return counts.flatMap(([reason, times]) => (times > 0 ? { ...about, reason, times } : []));
    });
    return {
      unjudgedExpectations: unjudged.reduce((sum, { times }) => sum + times, 0),
      unjudged: unjudged.sort(bySourceOrder),
    };
  }

  private entryOf(line: ExpectLine): Entry {
    const key = lineKey(sourceLineOf(line));
    let entry = this.entries.get(key);
    if (!entry) this.entries.set(key, (entry = { line, section: null, turns: 0, due: 0 }));
    return entry;
  }
}

/** The program's own file first. */
export function bySourceOrder(a: SourceLine, b: SourceLine): number {
  const [first, second] = [a.file ?? "", b.file ?? ""];
  return first === second ? a.line - b.line : first < second ? -1 : 1;
}
