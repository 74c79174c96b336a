import { isError } from "../lang/diagnostic.js";
import { type Program, recordsOf } from "../lang/program.js";
import { followerOf } from "../machine/devices.js";
import type { Machine } from "../machine/machine.js";
import { MoveTracker } from "../runtime/move-tracker.js";
import { ScanConditions } from "../runtime/scan/conditions.js";
import { outlineRecords, withScans } from "../runtime/scan/expand.js";
import type { Table, Tables } from "../runtime/tables.js";
import { configureRules } from "./catalog.js";
import { dispatch } from "./dispatch.js";
import type { LintDiagnostic } from "./findings.js";
import { Collector } from "./collector.js";
import { withMachineTables } from "./machine-tables.js";
import type { StartState } from "./start-state.js";
import { RULES } from "./rule-list.js";
import type { RigKind, RuleContext } from "./rule.js";
import { withSagTables } from "./sag-tables.js";
import { sessionFilter } from "./session-filter.js";

export interface LintOptions {
  /**
   * What is about to run the program. That may be a part of it, or another rig than the machine file's, so a comment that
   * silences nothing may still be needed, and is not reported.
   */
  rig?: RigKind;
  /** What a session's earlier commands have left. The program then has any of the machine file's tables that are due. */
  startState?: StartState;
}

export interface LintResult {
  /** In the order of the source. The program may run if none is an error. */
  diagnostics: LintDiagnostic[];
  tables: Tables;
  hasScans: boolean;
}

/** Holds a program against a machine, in one streaming pass. */
export function lint(written: Program, machine: Machine, options: LintOptions = {}): Promise<LintResult> {
  return withSagTables(() => lintPass(written, machine, options));
}

async function lintPass(written: Program, machine: Machine, options: LintOptions): Promise<LintResult> {
  const { rig = machine.rig, startState } = options;
  const program = startState ? written : withMachineTables(written, machine);
  const configured = await configureRules(machine, rig);
  const collector = new Collector(program, configured);
  const tables = new Map<string, Table>(startState?.tables);
  const move = new MoveTracker(startState?.positionMm, startState?.piezoState.mode);
  const follower = rig === "sim" || rig === "module" ? "tick" : followerOf(machine);
  const setup = { machine, tables, onDevices: follower !== "tick", settings: startState?.settings };
  let hasScans = false;
  const shared: Omit<RuleContext, "report"> = {
    machine,
    rig,
    follower,
    folder: program.folder,
    tables,
    move,
    startState,
    records(scans, everySpeedWord) {
      const pass = recordsOf(program, everySpeedWord);
      return hasScans ? withScans(pass, setup, scans && outlineRecords) : pass;
    },
    stateAt: (record) => program.stateAt?.(record),
    hasErrors: () => collector.list().some(isError),
    pin: (record) => collector.pin(record),
  };

  const filter = startState && sessionFilter(program, startState, collector);
  const checks = RULES.flatMap((listed) => {
    const rule = configured.get(listed.name);
    if (!rule || rule.off) return [];
    return listed.start({
      ...shared,
      report: (record, finding) => (filter ?? collector).report(rule, record, finding),
    });
  });
  let directives = 0;
  const own = { directive: () => void directives++, scan: () => void (hasScans = true) };
  const pass = filter?.records ?? program.records(collector.listener);
  await dispatch(pass, [...checks, own], move, new ScanConditions(setup), startState?.slicer);
  // A file that does nothing by itself defines subroutines, whose comments serve their callers.
  if (options.rig === undefined && move.count + directives > machine.tables.length) collector.reportUnusedIgnores();
  return { diagnostics: collector.list(), tables, hasScans };
}
