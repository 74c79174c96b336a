// The files of one `--capture`: checked and claimed before any motion, and closed however the run ends.
import { renameSync, rmSync, statSync } from "node:fs";
import { type Job, ranOn } from "../job.js";
import { InputError } from "../lang/diagnostic.js";
import { fileError } from "../lang/file-error.js";
import { printable } from "../lang/render.js";
import { writeFileAtomically } from "../lang/write-file.js";
import { round } from "../models/digits.js";
import { Capture } from "../report/capture/capture.js";
import { valueColumns } from "../report/capture/columns.js";
import { type CaptureDescription, FORMAT, outcomeOf, provenance } from "../report/capture/description.js";
import { loadNexusWriter } from "../report/capture/nexus-file.js";
import { PlainFile } from "../report/capture/plain-file.js";
import type { RunResult } from "../runtime/result.js";
import type { Observer } from "../runtime/tick.js";
import { checkOutputs } from "./check-outputs.js";
import { kindOf } from "./file-kind.js";

/** Beyond this many, measured or not, the HDF5 file takes long enough to need a word. */
const QUICK_POINTS = 1e6;

export interface RunCapture {
  observer: Observer;
  /** Adds to the result, of which a run that ended by an error has none. Returns what could not be written. */
  close(result?: RunResult): InputError | undefined;
}

function holdsData(path: string): boolean {
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats !== undefined && stats.isFile() && stats.size > 0;
}

function filesOf(path: string): { plain: string; beside: string } {
  const plain = /\.csv$/i.test(path) ? path : `${path}.partial.csv`;
  return { plain, beside: `${plain}.json` };
}

type Paths = readonly (string | undefined)[];

/** Refuses what makes no sense before the operator is asked, and returns the start. `others` are the other outputs. */
export function prepareCapture(
  job: Job,
  path: string,
  others: Paths,
  inputs: Paths,
): (seed: number) => Promise<RunCapture> {
  if (!job.uses.has("scan") && !job.uses.has("pulses")) {
    const message = `${printable(job.program.file)} has no scan and no pulses, so there is nothing to capture.`;
    throw new InputError(message, "For the position in every tick, use --trace.");
  }
  const { plain, beside } = filesOf(path);
  const own = [...new Set([path, plain, beside])];
  checkOutputs([...others, ...own.map((one) => ({ path: one, kind: "capture" as const }))], inputs);
  refuseEarlier(path);
  if (holdsData(beside)) {
    if (kindOf(beside) !== "capture")
      throw new InputError(`${beside} is in the way of the capture's description.`, "Name another file.");
    process.stderr.write(`${printable(beside)} describes a capture that is no longer there, and will be replaced.\n`);
  }
  return (seed) => startCapture(job, path, seed);
}

function refuseEarlier(path: string): void {
  const { plain } = filesOf(path);
  if (holdsData(path)) {
    throw new InputError(
      `${path} exists, and a capture never replaces a file.`,
      "Name another file, or delete this one first.",
    );
  }
  if (holdsData(plain)) {
    const message = `${plain} holds the points of a capture that was not closed, or is still being made.`;
    throw new InputError(message, "Name another file, or move that one away first.");
  }
}

async function startCapture(job: Job, path: string, seed: number): Promise<RunCapture> {
  const { program, machine, tables } = job;
  const { plain, beside } = filesOf(path);
  const writeNexus = plain === path ? undefined : await loadNexusWriter();
  const start = provenance(program, machine, ranOn(job), seed);
  const writeDescription = (description: CaptureDescription): void =>
    writeFileAtomically(beside, `${JSON.stringify({ ...FORMAT, ...description }, null, 2)}\n`);
  function discardPlain(): void {
    if (statSync(plain, { throwIfNoEntry: false })?.isFile()) rmSync(plain);
    rmSync(beside, { force: true });
  }

  // The operator may have taken a while to answer.
  refuseEarlier(path);
  let file: PlainFile;
  writeDescription({ ...start, outcome: "running", columns: valueColumns(machine, job.rig === "sim", []) });
  try {
    file = new PlainFile(plain);
  } catch (error) {
    discardPlain();
    throw error;
  }
  const capture = new Capture(file, machine, tables);

  function convert(description: CaptureDescription): void {
    const points = [...capture.scans.values()].reduce((sum, { rows, columns }) => sum + rows * columns, capture.pulses);
    if (points > QUICK_POINTS)
      process.stderr.write(printable(`Making ${path} from ${plain}, which has every finished point.`) + "\n");
    const draft = `${path}.${Math.random().toString(36).slice(2, 10)}.tmp`;
    try {
      writeNexus?.(draft, { description, plainPath: plain, scans: capture.scans, pulses: capture.pulses });
      if (holdsData(path)) throw new Error("another file has taken its name during the run");
      renameSync(draft, path);
    } catch (error) {
      rmSync(draft, { force: true });
      throw new InputError(fileError("write", path, hdf5Cause(error)).message, `Every point is in ${plain}.`);
    }
    discardPlain();
  }

  function close(result?: RunResult): InputError | undefined {
    let failure: InputError | undefined;
    const succeeds = (step: () => void): boolean => {
      try {
        step();
        return true;
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        failure ??= error;
        return false;
      }
    };
    succeeds(() => file.close());
    const { columns, means } = capture;
    // Before the first tick, the machine has not run.
    if (!columns) {
      discardPlain();
      return undefined;
    }
    const latencySeconds = Math.max(
      (result?.loop?.latencyMs ?? 0) / 1e3,
      ...machine.devices.map((it) => it.latencySeconds),
    );
    const uncertaintySeconds = start.timing.uncertaintySeconds ?? round(means.longestGapSeconds + latencySeconds, 6);
    const description: CaptureDescription = {
      ...start,
      timing: { ...start.timing, uncertaintySeconds },
      outcome: outcomeOf(result),
      fault: result?.fault,
      endTime: new Date().toISOString(),
      rows: file.rows,
      columns,
      scans: result?.scans,
    };
    const isConverted = writeNexus !== undefined && succeeds(() => convert(description));
    if (!isConverted) succeeds(() => writeDescription(description));
    const held = { rows: file.rows, inputs: means.inputs, timeUncertaintySeconds: uncertaintySeconds };
    if (result) result.capture = { file: isConverted ? path : plain, ...held };
    if (result && capture.lost) result.resume = capture.lost;
    return failure;
  }

  return { observer: capture, close };
}

/** HDF5 tells a failure as a stack of its own calls, of which the system's words are all that a user needs. */
function hdf5Cause(error: unknown): unknown {
  const { message = "HDF5 failed" } = error as { message?: string };
  const cause = /error message = '([^']*)'/.exec(message)?.[1] ?? message.split("\n")[0];
  return { code: (error as { code?: string }).code, message: cause };
}
