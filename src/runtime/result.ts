import type { Axis, RecordOf } from "../lang/ir.js";
import type { CutForces } from "../models/cutting.js";
import type { FaultCode } from "./fault-codes.js";

interface AxisResult {
  trackingPeakNm: number;
  trackingRmsNm: number;
  finalErrorNm: number;
  piezoMinVolts: number;
  piezoMaxVolts: number;
}

export interface ExpectationResult {
  line: number;
  /** Only for a line in another file than the program's own. */
  file?: string;
  ok: boolean;
  metric: RecordOf<"expect">["metric"];
  axes: Axis[];
  /** The name of the last `mark`. */
  section: string | null;
  /** A restart has left out the start of what it judges. */
  partial?: true;
  fromSeconds: number;
  toSeconds: number;
  /** The worst of the axes, or null if there was nothing to measure. */
  value: number | null;
  limit: number;
  unit: "nm" | "s" | "arcsec";
}

export type UnjudgedReason = "never-runs" | "before-restart" | "run-ended" | "plan-only";

export interface UnjudgedExpectation extends Pick<ExpectationResult, "line" | "file" | "metric" | "axes" | "section"> {
  reason: UnjudgedReason;
  /** In a loop, the turns that were not judged. */
  times: number;
}

/** The `expect`s that neither passed nor failed. */
export interface Unjudged {
  /** The sum of their `times`. */
  unjudgedExpectations: number;
  unjudged: UnjudgedExpectation[];
}

export const NONE_UNJUDGED: Unjudged = { unjudgedExpectations: 0, unjudged: [] };

export interface FormResult {
  line: number;
  peakNm: number;
  peakToValleyNm: number;
  rmsNm: number;
  /** Of a surface from a sag table: how far the one that was meant may lie from the one that was cut to. */
  sagUncertaintyNm?: number;
  /** Of a recut whose tool is not simulated: the errors are from the path that the form table gives, not from the design. */
  fromCorrectedPath?: boolean;
}

/** One `set cutting`, with its forces for the depth as written. */
export interface CutResult extends CutForces {
  line: number;
  file?: string;
  axis: Axis;
  /** The main force that the rig found: its peak, and in the steady cut its mean and its highest less its lowest. */
  peakN?: number;
  meanN?: number;
  variationN?: number;
}

/** The leveling table's errors, each as three times its RMS. */
export interface LevelingResult {
  /** The errors are those of the time that it was locked; or, if it never was, of the whole run. */
  locked: boolean;
  judgedOn: "true" | "camera";
  heightNm: number;
  pitchArcsec: number;
  rollArcsec: number;
}

export interface ScanResult {
  /** Among the program's scans, from 0. */
  scan: number;
  line: number;
  file?: string;
  pattern: RecordOf<"scan">["pattern"]["kind"];
  motion: RecordOf<"scan">["motion"];
  rows: number;
  columns: number;
  points: number;
  /** It was resumed here, and `finished` points from here on were taken. */
  firstPoint: number;
  finished: number;
  /** How many windows a hold or an override made longer or shorter than the dwell, and the first one's point. */
  offSpeed: number;
  firstOffSpeed?: number;
  /** Of the mean over a window, on the worst axis. */
  peakErrorNm: number;
  /** The longest time between two readings in a window. */
  readingSeconds: number;
}

/** What `--capture` wrote. */
interface CaptureResult {
  /** The plain file, if the HDF5 file could not be made of it. */
  file: string;
  rows: number;
  inputs: string[];
  timeUncertaintySeconds: number;
}

/** How a loop closed over serial links kept time. */
export interface LoopResult {
  rateHz: number;
  latencyMs: number;
  jitterMs: number;
}

export interface Restart {
  line: number;
  /** Of the scan on that line. */
  point?: number;
  /** The sections whose start was left out, and whose rest was run. */
  partialSections: string[];
}

export interface RanOn {
  /** `sim`, `module`, or the machine file's word for its devices. */
  rig: string;
  /** These two come with devices only. In a dry run, emulators stand in for them. */
  emulated?: boolean;
  devices?: { name: string; driver: string }[];
}

export interface RunResult extends RanOn, Unjudged {
  /** The program ran to its end and met every `expect` that it reached. */
  ok: boolean;
  seed: number;
  seconds: number;
  /** What errors were judged on: the rig's true position, the corrected laser, or where an axis has none its devices' own readings. */
  judgedOn: "true" | "laser" | "devices";
  /** Where the tool ended, on the same evidence. */
  finalMm: Partial<Record<Axis, number>>;
  axes: Partial<Record<Axis, AxisResult>>;
  expectations: ExpectationResult[];
  /** The last line that the machine is known to have reached. */
  lastLine: number;
  interrupted: boolean;
  /** Only for a run that started part-way. */
  restart?: Restart;
  /** The file of work offsets that it started with, if any. */
  offsets?: string;
  fault: { code: FaultCode; line: number; file?: string; message: string } | null;
  /** One for each `asphere`. */
  forms?: FormResult[];
  cuts?: CutResult[];
  leveling?: LevelingResult;
  loop?: LoopResult;
  /** Those that began. */
  scans?: ScanResult[];
  /** The first point that was not finished, if the run ended in a scan. */
  resume?: { scan: number; point: number };
  /** How many were given in full. */
  pulses?: number;
  capture?: CaptureResult;
}

/** What stands in for the result of a program that lint refused, with the fields that scripts read. */
export function notRun(rig: string): Partial<RunResult> {
  return { ok: false, rig, seconds: 0, finalMm: {}, axes: {}, expectations: [], ...NONE_UNJUDGED, fault: null };
}
