// What a capture says of itself: beside a CSV file as JSON, and within an HDF5 file.
import { readFileSync, statSync } from "node:fs";
import packageJson from "../../../package.json" with { type: "json" };
import type { Program } from "../../lang/program.js";
import type { Machine } from "../../machine/machine.js";
import type { RanOn, RunResult } from "../../runtime/result.js";
import type { CaptureColumn } from "./columns.js";

export const FORMAT = { format: "mprog-capture", version: 1 } as const;
/** Of a longer program only the start is kept. */
const MOST_CHARACTERS = 1 << 20;

export interface CaptureSource {
  /** Null for the reference machine, which has no file. */
  file: string | null;
  text: string;
  truncated?: true;
}

interface Timing {
  /** Whose clock `t_s` is: the count of servo periods, or the computer's. */
  clock: "servo" | "computer";
  /** How far in time a reading may be from where it is counted. Null until the run has ended. */
  uncertaintySeconds: number | null;
  note: string;
}

/** What is known before the run. */
export interface Provenance extends RanOn {
  mprog: string;
  startTime: string;
  seed: number;
  program: CaptureSource;
  machine: CaptureSource & { name: string };
  timing: Timing;
}

export interface CaptureDescription extends Provenance {
  /** It stays `running` if the process is killed. */
  outcome: "running" | "finished" | "interrupted" | "fault" | "error";
  fault?: RunResult["fault"];
  endTime?: string;
  rows?: number;
  columns: CaptureColumn[];
  scans?: RunResult["scans"];
}

const CLOCK_NOTES: Record<Timing["clock"], string> = {
  servo: "Windows are timed within the servo period. Readings come once a period, and are interpolated between.",
  computer:
    "The computer times the windows and the readings, which come over links. The uncertainty is the longest gap between readings, plus the links' latency.",
};

function programSource(program: Program): CaptureSource {
  let text = "";
  for (const line of program.lines()) {
    if (text.length + line.length > MOST_CHARACTERS) return { file: program.file, text, truncated: true };
    text += `${line}\n`;
  }
  return { file: program.file, text };
}

function machineSource({ file }: Machine): CaptureSource {
  if (file === undefined) return { file: null, text: "" };
  try {
    // A pipe can be read only once.
    if (statSync(file).isFile()) return { file, text: readFileSync(file, "utf8") };
  } catch {
    // It has gone since it was read.
  }
  return { file, text: "", truncated: true };
}

export function provenance(program: Program, machine: Machine, ranOn: RanOn, seed: number): Provenance {
  const clock = ranOn.devices ? "computer" : "servo";
  return {
    mprog: packageJson.version,
    startTime: new Date().toISOString(),
    ...ranOn,
    seed,
    timing: { clock, uncertaintySeconds: clock === "servo" ? machine.periodSeconds : null, note: CLOCK_NOTES[clock] },
    program: programSource(program),
    machine: { name: machine.name, ...machineSource(machine) },
  };
}

export function outcomeOf(result: RunResult | undefined): CaptureDescription["outcome"] {
  return !result ? "error" : result.fault ? "fault" : result.interrupted ? "interrupted" : "finished";
}
