// Lint of a program that follows others: the rules hear what those left in force, but the findings are this one's.
import type { IrRecord } from "../lang/ir.js";
import { IDLE, type Program } from "../lang/program.js";
import { CATALOG, type ConfiguredRule } from "./catalog.js";
import type { Collector } from "./collector.js";
import type { StartState } from "./start-state.js";
import type { Finding } from "./rule.js";

export class SessionFilter {
  /** The last of the program's own records. */
  private latest: IrRecord | undefined;
  private readonly earlier: ReadonlySet<IrRecord>;
  private readonly startState: StartState;
  private readonly collector: Collector;

  constructor(startState: StartState, collector: Collector) {
    this.earlier = new Set(startState.settings);
    this.startState = startState;
    this.collector = collector;
  }

  *records(program: Program): Generator<IrRecord> {
    yield* this.startState.settings;
    for (const record of program.records({ ...this.collector.listener, sliced: true })) {
      if (record !== IDLE && !this.earlier.has(record)) this.latest = record;
      yield record;
    }
  }

  /** An error that a line makes of an earlier setting, as a fast move does of pulses, is shown at that line. */
  report(rule: ConfiguredRule, record: IrRecord, finding: Finding): void {
    const { earlier, latest, collector, startState } = this;
    if (!earlier.has(record)) {
      if (!finding.standing || rule.severity === "error" || startState.isFirstWarning(rule.name))
        collector.report(rule, record, finding);
    } else if (latest && CATALOG.get(rule.name)?.severity === "error") {
      collector.report(rule, latest, {
        ...finding,
        word: undefined,
        related: [{ record, message: "set earlier, here" }],
      });
    }
  }
}
