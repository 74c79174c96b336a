// Runs a job from a terminal: confirmation, progress, keys and signals, trace, capture and report.
import { importRig } from "../drivers/user-rig.js";
import { gaugesFor, type Job, type JobOptions, recordsToTime, runJob, usesDevices } from "../job.js";
import { type Diagnostic, InputError } from "../lang/diagnostic.js";
import { printable } from "../lang/render.js";
import { withRecords } from "../lang/with-records.js";
import { countFindings } from "../lint/findings.js";
import { followerOf } from "../machine/devices.js";
import { DEFAULT_SEED } from "../open-rig.js";
import { Trace } from "../report/trace.js";
import { counted } from "../report/wording.js";
import { secondsOnDevices } from "../runtime/follow/queued/duration.js";
import { plannedSeconds } from "../runtime/planner/duration.js";
import type { RunResult } from "../runtime/result.js";
import type { Observer } from "../runtime/tick.js";
import { checkOutputs, inputsOf } from "./check-outputs.js";
import { checkDeviceFlags, confirmMotion, withWireLogFile } from "./connect.js";
import { EXIT } from "./exit.js";
import { Pendant } from "./pendant.js";
import { Progress } from "./progress.js";
import type { RunCapture } from "./run-capture.js";
import type { RunFlags } from "./run-options.js";
import { throwUncaught } from "./signals.js";
import { showLoss } from "./terminal.js";

export function statusOf({ fault, interrupted, ok }: RunResult): number {
  return fault ? EXIT.fault : interrupted ? EXIT.interrupted : ok ? EXIT.ok : EXIT.program;
}

export function notRunLine(file: string, diagnostics: readonly Diagnostic[]): string {
  return `${printable(file)}: not run, because of ${counted(countFindings(diagnostics, "error"), "error")}`;
}

/** `extra` is for a caller with observers or a seed of its own; `keys` lets a simulated run take keys and pauses. */
export async function runInTerminal(
  job: Job,
  flags: RunFlags,
  { keys = false, ...extra }: JobOptions & { keys?: boolean } = {},
): Promise<RunResult> {
  const { program, machine } = job;
  const isHardware = usesDevices(job) && !job.emulated;
  const outputs = [flags.trace, flags.report, flags.wireLog];
  const inputs = [...inputsOf(job), flags.rig];
  checkOutputs([...outputs, { path: flags.profile, kind: "profile" }], inputs);
  const profile = flags.profile ? (await import("./run-profile.js")).startProfile(job, flags.profile) : undefined;
  const startCapture =
    flags.capture && (await import("./run-capture.js")).prepareCapture(job, flags.capture, outputs, inputs);
  if (flags.traceEvery && !flags.trace)
    throw new InputError("--trace-every has no trace to thin.", "Add --trace FILE.");
  checkDeviceFlags(flags, isHardware);
  const progress = new Progress(machine);
  const attended = isHardware || flags.step === true || ((keys || job.rig === "module") && process.stdin.isTTY);
  const pendant = new Pendant(progress, {
    ...flags,
    attended,
    notesUnattended: job.rig === "module",
    slowsOnly: isHardware && followerOf(machine) === "timed",
  });
  const stepped = withRecords(program, (listener) => pendant.withSteps(program.records(listener)));
  let trace: Trace | undefined;
  let capture: RunCapture | undefined;
  let fault: RunResult["fault"] = null;
  /** While the pendant still hears the signals, so that Ctrl-C does not cut an HDF5 file short. */
  function closeCapture(result?: RunResult): void {
    const open = capture;
    capture = undefined;
    const failure = open?.close(result);
    if (failure) showLoss(failure);
  }
  try {
    if (isHardware && !flags.yes) {
      const what = `${printable(program.file)} will move a real machine (${printable(machine.name)})`;
      const first = flags.home
        ? "It homes first, at the ends of its travel."
        : "If it is elsewhere, it goes there first.";
      await confirmMotion(`${what}, starting from machine zero.\n${first}`, pendant);
    }
    const openRig = flags.rig === undefined ? undefined : await importRig(flags.rig);
    if (flags.trace)
      trace = new Trace(flags.trace, machine, {
        every: flags.traceEvery ?? 1,
        eagerly: isHardware || job.rig === "module",
      });
    const gauges = gaugesFor(job);
    const report = flags.report ? (await import("./run-report.js")).startReport(job, flags.report, gauges) : undefined;
    if (startCapture) capture = await startCapture(flags.seed ?? DEFAULT_SEED);
    const announcer: Observer = {
      record(record) {
        if (record.op === "message") progress.note(`line ${record.sourceLine}: ${record.text}`);
      },
    };
    const observers = [
      capture?.observer,
      progress,
      announcer,
      trace,
      report?.observers,
      profile?.observers,
      extra.observers,
    ].flatMap((it) => it ?? []);
    progress.start(() => (isHardware ? secondsOnDevices : plannedSeconds)(recordsToTime(job), machine));
    pendant.connect();
    const options = { seed: flags.seed, home: flags.home, openRig, operator: pendant, ...extra, observers, gauges };
    const result = await withWireLogFile(flags.wireLog, (log) =>
      runJob({ ...job, program: stepped }, { ...options, log }),
    );
    fault = result.fault;
    closeCapture(result);
    throwUncaught();
    try {
      report?.write(result);
      profile?.write(result);
    } catch (error) {
      // The run may have cut a part, so its result is given even if its page is lost.
      showLoss(error);
    }
    return result;
  } catch (error) {
    // There will be no result to tell the operator how the machine was left.
    if (fault) progress.note(`fault[${fault.code}]: ${fault.message}`);
    if (progress.line && !(error instanceof InputError)) progress.note(`The run has stopped at line ${progress.line}.`);
    throw error;
  } finally {
    progress.stop();
    closeCapture();
    pendant.disconnect();
    trace?.close();
  }
}
