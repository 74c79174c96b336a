// What a lint rule is. Each lives in a file of `rules/`, and `rule-list.ts` lists them.
import type { Diagnostic } from "../lang/diagnostic.js";
import type { IrRecord, Motion, RecordOf } from "../lang/ir.js";
import type { Snapshot } from "../lang/program.js";
import type { FollowerKind } from "../machine/devices.js";
import type { Machine } from "../machine/machine.js";
import type { Move } from "../runtime/move-tracker.js";
import type { ScanPath } from "../runtime/scan/path.js";
import type { Table } from "../runtime/tables.js";
import type { StartState } from "./start-state.js";

/** What will run the program; `module` is a `--rig` module, of which nothing is known. */
export type RigKind = Machine["rig"] | "module";

/** Each error says whether it is for `safety`, in which case neither a comment nor the machine file can silence it. */
type Severity = { severity: "warning"; safety?: false } | { severity: "error"; safety: boolean };

/** What `mprog explain` prints. A test holds that `bad` draws this rule's finding, and that `good` draws none at all. */
export type RuleDoc = Severity & {
  /** Stable and kebab-case: the `code` of its diagnostics. */
  name: string;
  /** One line, with no full stop. */
  summary: string;
  /** Why it matters and what to do, in a paragraph or two. Line breaks within a paragraph do not count. */
  explanation: string;
  bad: string;
  good: string;
  /** Files that lie beside both examples, such as `mprog.toml` or a table. */
  files?: Record<string, string>;
  /** How many findings stand on their own before the rest are folded into one, if not the usual ten. */
  maxShown?: number;
};

export type Rule = RuleDoc & {
  /** Begins one pass. A rule with nothing to do on this machine returns no checks, and then costs nothing. */
  start(context: RuleContext): Checks;
};

export interface RuleContext {
  readonly machine: Machine;
  readonly rig: RigKind;
  /** Anything but `tick` means that the machine file's devices will run it. */
  readonly follower: FollowerKind;
  /** Where the program's relative paths start. */
  readonly folder: string;
  /** By `tableKey`. A table is here by the time a rule sees its `load`, unless it could not be read. */
  readonly tables: Map<string, Table>;
  /** The move being checked; between moves, the last one, so that `toMm` is where the tool is. */
  readonly move: Move;
  /** In a session. The rules have heard its settings by the time that they see the program's records. */
  readonly startState: StartState | undefined;
  /** Another pass over the whole program, for a rule that has to plan it: with all of each scan, or its outline. */
  records(this: void, scans?: "outlined", everySpeedWord?: boolean): Iterable<IrRecord>;
  /** The modes and the work position on the current record's line, if the program is source. */
  stateAt(this: void, record: IrRecord): Snapshot | undefined;
  /** Whether an error has been found so far, in which case the program cannot be planned. */
  hasErrors(this: void): boolean;
  /** Keeps the calls that led to the current record, for a finding about it that is reported later. */
  pin(this: void, record: IrRecord): void;
  /** A line that runs many times is reported once, and a flood of findings is folded into a count. */
  report(this: void, record: IrRecord, finding: Finding): void;
}

export interface Finding extends Pick<Diagnostic, "message" | "hint"> {
  /** Another line that explains it. */
  related?: { record: IrRecord; message: string };
  /** The start of the word to underline, such as `X` or `timeout`. */
  word?: string;
  /** How bad it is, on any scale. Of the findings that are folded, the worst is the one shown. */
  size?: number;
  /** A warning about the machine's state rather than this line, which a session gives only once. */
  standing?: boolean;
}

/** What a rule does with each `op`. Only the check of a record that is not a move may be async, to import lazily. */
export type Checks = {
  [Op in IrRecord["op"]]?: (record: RecordOf<Op>) => Op extends Motion["op"] ? void : void | Promise<void>;
} & {
  /** Every rapid, line, arc, spline and asphere. It runs millions of times: allocate nothing unless there is a finding. */
  motion?: (record: Motion) => void;
  /** Every scan whose points are known. `motion` then gets the moves of its outline, and `settle` any `within=`. */
  scanPath?: (path: ScanPath) => void;
  /** Every record that is not a move. */
  directive?: (record: IrRecord) => void;
  end?: () => void | Promise<void>;
};
