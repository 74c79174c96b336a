// Runs a job from a terminal: confirmation, progress, keys and signals, trace and report.
import { importRig } from "../drivers/user-rig.js";
import { type Job, type JobOptions, runJob } from "../job.js";
import { InputError } from "../lang/diagnostic.js";
import type { IrRecord } from "../lang/ir.js";
import { recordsOf } from "../lang/program.js";
import { printable } from "../lang/render.js";
import { withRecords } from "../lang/with-records.js";
import { Trace } from "../report/trace.js";
import { plannedSeconds } from "../runtime/planner/duration.js";
import type { RunResult } from "../runtime/result.js";
import type { TrajectoryRig } from "../runtime/run.js";
import type { Observer } from "../runtime/tick.js";
import { checkOutputs, inputsOf } from "./check-outputs.js";
import { confirmMotion, withHardware } from "./connect.js";
import { EXIT } from "./exit.js";
import { Pendant } from "./pendant.js";
import { Progress } from "./progress.js";
import type { RunFlags } from "./run-options.js";
import { throwUncaught } from "./signals.js";
import { showInputError } from "./terminal.js";

export function statusOf({ fault, interrupted, ok }: RunResult): number {
  return fault ? EXIT.fault : interrupted ? EXIT.interrupted : ok ? EXIT.ok : EXIT.program;
}

/** `extra` is for a caller with observers or a seed of its own; `keys` lets a simulated run take keys and pauses. */
export async function runInTerminal(
  job: Job,
  flags: RunFlags,
  { keys = false, ...extra }: JobOptions & { keys?: boolean } = {},
): Promise<RunResult> {
  const { program, machine } = job;
  const isHardware = job.rig !== "sim" && job.rig !== "module";
  checkOutputs([flags.trace, flags.report, flags.wireLog], [...inputsOf(job), flags.rig]);
  if (flags.traceEvery && !flags.trace)
    throw new InputError("--trace-every has no trace to thin.", "Add --trace FILE.");
  if (flags.wireLog && !isHardware)
    throw new InputError("--wire-log has no serial port to log.", "It is for the pmac and bench rigs.");
  const progress = new Progress(machine);
  const attended = isHardware || flags.step === true || ((keys || job.rig === "module") && process.stdin.isTTY);
  const pendant = new Pendant(progress, {
    ...flags,
    attended,
    tellsUnattended: job.rig === "module",
    slowsOnly: job.rig === "pmac",
  });
  const stepped = withRecords(program, (listener) => pendant.withSteps(program.records(listener)));
  let trace: Trace | undefined;
  let fault: RunResult["fault"] = null;
  try {
    if (isHardware && !flags.yes) {
      const what = `${printable(program.file)} will move a real machine (${printable(machine.name)})`;
      await confirmMotion(`${what}, starting from machine zero.\nIf it is elsewhere, it goes there first.`, pendant);
    }
    const openRig = flags.rig === undefined ? undefined : await importRig(flags.rig);
    if (flags.trace)
      trace = new Trace(flags.trace, machine, { every: flags.traceEvery ?? 1, eagerly: job.rig !== "sim" });
    const report = flags.report ? (await import("./run-report.js")).startReport(job, flags.report) : undefined;
    const observers = [progress, announcer(progress), trace, report?.observers, extra.observers].flatMap(
      (it) => it ?? [],
    );
    progress.start(() => plannedSeconds(recordsOf(program), machine));
    pendant.connect();
    const hardware = isHardware ? hardwareOf(job, flags) : undefined;
    const options = { seed: flags.seed, openRig, hardware, operator: pendant, ...extra, observers };
    const result = await runJob({ ...job, program: stepped }, options);
    fault = result.fault;
    throwUncaught();
    try {
      report?.write(result);
    } catch (error) {
      // The run may have cut a part, so its result is given even if its page is lost.
      if (!(error instanceof InputError)) throw error;
      showInputError(error);
      process.exitCode = EXIT.usage;
    }
    return result;
  } catch (error) {
    // There will be no result to tell the operator how the machine was left.
    if (fault) progress.note(`fault[${fault.code}]: ${fault.message}`);
    if (progress.line && !(error instanceof InputError)) progress.note(`The run has stopped at line ${progress.line}.`);
    throw error;
  } finally {
    progress.stop();
    pendant.disconnect();
    trace?.close();
  }
}

/** Connects only when the run starts, so that a port that will not open is a fault in the result like any other. */
function hardwareOf({ machine }: Job, flags: RunFlags): TrajectoryRig {
  return { execute: (run) => withHardware(machine, flags, (rig) => rig.execute(run)), close: async () => {} };
}

function announcer(progress: Progress): Observer {
  return {
    record(record: IrRecord): void {
      if (record.op === "message") progress.note(`line ${record.sourceLine}: ${record.text}`);
    },
  };
}
