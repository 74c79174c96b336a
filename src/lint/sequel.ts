// Lint of a program that follows others: the rules hear what those left in force, but the findings are this one's.
import type { IrRecord } from "../lang/ir.js";
import { IDLE, type Program } from "../lang/program.js";
import { CATALOG, type ConfiguredRule } from "./catalog.js";
import type { Collector } from "./collector.js";
import type { Present } from "./present.js";
import type { Finding } from "./rule.js";

export class Sequel {
  /** The last of the program's own records. */
  private latest: IrRecord | undefined;
  private readonly earlier: ReadonlySet<IrRecord>;
  private readonly present: Present;
  private readonly collector: Collector;

  constructor(present: Present, collector: Collector) {
    this.earlier = new Set(present.settings);
    this.present = present;
    this.collector = collector;
  }

  *records(program: Program): Generator<IrRecord> {
    yield* this.present.settings;
    for (const record of program.records({ ...this.collector.listener, paced: true })) {
      if (record !== IDLE && !this.earlier.has(record)) this.latest = record;
      yield record;
    }
  }

  /** An error that a line makes of an earlier setting, as a fast move does of pulses, is shown at that line. */
  report(rule: ConfiguredRule, record: IrRecord, finding: Finding): void {
    const { earlier, latest, collector, present } = this;
    if (!earlier.has(record)) {
      if (!finding.standing || rule.severity === "error" || present.isNews(rule.name))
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
