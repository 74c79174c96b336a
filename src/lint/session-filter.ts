// Lint of a program that follows others: the rules hear what those left in force, but the findings are this one's.
import type { IrRecord } from "../lang/ir.js";
import { IDLE, type Program } from "../lang/program.js";
import { CATALOG, type ConfiguredRule } from "./catalog.js";
import type { Collector } from "./collector.js";
import type { StartState } from "./start-state.js";
import type { Finding } from "./rule.js";

type SessionFilter = Pick<Collector, "report"> & { records: Iterable<IrRecord> };

export function sessionFilter(program: Program, startState: StartState, collector: Collector): SessionFilter {
  const earlier = new Set(startState.settings);
  /** The last of the program's own records. */
  let latest: IrRecord | undefined;

  function* records(): Generator<IrRecord> {
    yield* startState.settings;
    for (const record of program.records({ ...collector.listener, sliced: true })) {
      if (record !== IDLE && !earlier.has(record)) latest = record;
      yield record;
    }
  }

  /** An error that a line makes of an earlier setting, as a fast move does of pulses, is shown at that line. */
  function report(rule: ConfiguredRule, record: IrRecord, finding: Finding): void {
    if (!earlier.has(record)) {
      if (!finding.standing || rule.severity === "error" || startState.isFirstWarning(rule.name))
        collector.report(rule, record, finding);
    } else if (latest && CATALOG.get(rule.name)?.severity === "error") {
      const related = { record, message: "set earlier, here" };
      collector.report(rule, latest, { ...finding, word: undefined, related });
    }
  }
  return { records: records(), report };
}
