// One command of a session: it is linted from what the earlier ones left, and leaves something for the next.
import { resolve } from "node:path";
import { type Job, prepareJob } from "../job.js";
import { isError } from "../lang/diagnostic.js";
import { afterProgramEnd, inDefaultModes, placedAt } from "../lang/interpreter/memory.js";
import type { Memory } from "../lang/interpreter/state.js";
import type { IrRecord, Point } from "../lang/ir.js";
import { openProgram, programFromRecords, programFromText } from "../lang/open.js";
import { TimeSlicer } from "../lang/time-slicer.js";
import type { Program } from "../lang/program.js";
import { withMachineTables } from "../lint/machine-tables.js";
import type { StartState } from "../lint/start-state.js";
import { isSame } from "../runtime/approach.js";
import { type CommandEnd, withReadAhead, CommandProgress } from "./command-progress.js";
import { isPlanning, type RetainedSetting, tablesOf, withSetting } from "./retained-settings.js";
import { type RetainedState, madeSafe, type Setup } from "./retained-state.js";

/** What diagnostics call the text of a command. */
const COMMAND = "<command>";

/** `records` are those of a jog, a step or homing. They leave the modes and the settings alone. */
export type Request =
  { text: string } | { file: string; fromLine?: number } | { records: IrRecord[]; jogging?: boolean };

export interface Prepared {
  /**
   * Its records begin with the `mode`, `path` and `limits` in force, and in a session's first command with the machine
   * file's tables. Its tables include those loaded earlier. The caller closes its program, after `after`.
   */
  job: Job;
  /** The whole program, for a pass that moves nothing. It is several times quicker, as it cannot be cut short. */
  whole: Program;
  /** It is a file, or text that reaches M2 or M30: the outputs are to be made safe at its end. */
  endsProgram: boolean;
  /** Each record that is not a move, as it takes effect. */
  onRecord(record: IrRecord): void;
  /** `reached` is the last record under way. After a command is cut short, the outputs have been made safe. */
  after(planMm: Point, cutShort?: { reached: IrRecord | undefined }): RetainedState;
}

/** A file finds the outputs safe. Lets the event loop turn while it lints. The signal abandons it. Throws an InputError if a file cannot be read. */
export async function prepareCommand(
  request: Request,
  retained: RetainedState,
  setup: Setup,
  signal?: AbortSignal,
): Promise<Prepared> {
  signal?.throwIfAborted();
  const { machine, rig, folder } = setup;
  const file = "file" in request ? resolve(folder, request.file) : undefined;
  const before = file === undefined ? retained : madeSafe(retained);
  const { positionMm, piezoState } = before;
  const slicer = new TimeSlicer(signal);
  const fromLine = "file" in request ? request.fromLine : undefined;
  const { unfinished } = before;
  const fromMm = fromLine !== undefined && unfinished && unfinished.file === file ? unfinished.fromMm : positionMm;
  const start = file === undefined ? before.memory : inDefaultModes(placedAt(before.memory, fromMm));
  let settings = file === undefined ? before.settings : before.settings.filter((setting) => !isPlanning(setting));
  // A move by hand uses both stages, whatever mode the commands are in.
  const earlier = "records" in request ? settings.filter(({ record }) => record.op !== "mode") : settings;

  const warned = new Set(before.warned);
  const startState: StartState = {
    positionMm,
    piezoState,
    settings: earlier.map(({ record }) => record),
    tables: new Map([...(before.machineTables ?? []), ...tablesOf(settings)]),
    openEnded: file === undefined,
    jogging: "records" in request && request.jogging,
    isFirstWarning: (rule) =>
      file !== undefined || ("text" in request && !before.warned.has(rule) && !!warned.add(rule)),
    slicer,
  };
  const written = await open(request, start, setup, slicer);
  const own = before.machineTables ? written : withMachineTables(written, machine);
  const progress = new CommandProgress(machine, before, start);
  const frame = (program: Program): Program => progress.follow(withEarlier(program, earlier));
  let job: Job;
  let end: CommandEnd;
  try {
    if (fromLine === undefined) job = await prepareJob(frame(own), machine, rig, startState);
    else {
      const { prepareRestart } = await import("../restart-job.js");
      job = await prepareRestart(own, fromLine, machine, rig, { startState, fromMm, frame });
    }
    end = progress.startRun();
    if (file !== undefined && !job.diagnostics.some(isError))
      job.program = await slicer.inSlices(withReadAhead(job.program, fromLine !== undefined));
  } catch (error) {
    written.close();
    throw error;
  }
  const endsProgram = file !== undefined || end.stated;
  const given = new Set("records" in request ? [...startState.settings, ...request.records] : startState.settings);

  function onRecord(record: IrRecord): void {
    progress.onRecord(record);
    if (!given.has(record)) settings = withSetting(settings, record, job.tables, () => job.program.locate(record));
  }

  function after(planMm: Point, cutShort?: { reached: IrRecord | undefined }): RetainedState {
    const left = cutShort ? progress.cutShort(cutShort.reached, planMm) : end;
    // A series of holes, or the way out of a contour, goes on only from where text has left it.
    const goesOn = !cutShort && !endsProgram && isSame(planMm, end.positionMm);
    const stayed = "text" in request || isSame(planMm, positionMm);
    const placed = goesOn && stayed ? left.memory : placedAt(left.memory, planMm);
    const memory = endsProgram && !cutShort ? afterProgramEnd(placed) : placed;
    const subroutines = file === undefined ? memory.subroutines : before.memory.subroutines;
    const named = [...job.tables].filter(([, { kind }]) => kind === "leveling");
    const next: RetainedState = {
      memory: { ...agreeing(memory, settings), subroutines },
      positionMm: { ...planMm },
      piezoState: left.piezoState,
      settings,
      machineTables: before.machineTables || !cutShort ? new Map(named) : undefined,
      warned,
      unfinished: file === undefined ? unfinished : cutShort && { file, fromMm },
    };
    return cutShort || endsProgram ? madeSafe(next) : next;
  }
  return { job, whole: own, endsProgram, onRecord, after };
}

async function open(request: Request, start: Memory, { folder }: Setup, slicer: TimeSlicer): Promise<Program> {
  if ("file" in request) return openProgram(request.file, { start, folder, slicer });
  if ("text" in request) return programFromText(request.text, COMMAND, { start, folder, openEnded: true });
  return programFromRecords(request.records, COMMAND, folder);
}

/** The planner starts afresh in each command. A finding that points to an earlier record shows where that was written. */
function withEarlier(program: Program, settings: readonly RetainedSetting[]): Program {
  const head = settings.filter(isPlanning).map(({ record }) => record);
  return {
    ...program,
    *records(listener) {
      yield* head;
      yield* program.records(listener);
    },
    locate: (record, word) => settings.find((it) => it.record === record)?.place ?? program.locate(record, word),
  };
}

/** The records that took effect have the last word: IR has no interpreter, and a stop may fall within a line. */
function agreeing(memory: Memory, settings: readonly RetainedSetting[]): Memory {
  const state = { ...memory.state, scans: 0 };
  const [mode, path] = ["mode", "path"].map((op) => settings.find(({ record }) => record.op === op)?.record);
  state.mode = mode?.op === "mode" ? mode.mode : "coupled";
  const { control, toleranceMm } = path?.op === "path" ? path : ({ control: "blend", toleranceMm: undefined } as const);
  if (control !== state.path.control || toleranceMm !== state.path.toleranceMm)
    state.path = toleranceMm === undefined ? { control } : { control, toleranceMm };
  return { ...memory, state };
}
