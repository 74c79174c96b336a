// What a session offers. `mprog serve`, the Python client and the console pass these on unchanged.
/// <reference lib="esnext.disposable" preserve="true" />
import type { Diagnostic } from "../lang/diagnostic.js";
import type { Axis } from "../lang/ir.js";
import type { RanOn, RunResult } from "../runtime/result.js";
import type { OpenRig } from "../runtime/rig.js";

export type ByAxis = Partial<Record<Axis, number>>;

export interface ConnectOptions {
  /** The machine file. By default, the nearest `mprog.toml`, else the reference machine. */
  machine?: string;
  /** Where relative paths start. By default, the working folder. */
  folder?: string;
  /** Opens a rig of your own, in place of the machine file's. */
  rig?: OpenRig;
  /** Opens no port: the machine file's devices are emulated, as in a dry run. */
  simulate?: boolean;
  /** Needed to move the hardware of a machine file, like the command's `--yes`. */
  yes?: boolean;
  /** Home its devices first. */
  home?: boolean;
  /** Stops that homing. The session then starts where the stage came to rest. */
  stopHoming?: AbortSignal;
  /** Hears what mprog has to say while it connects, before there is a session to listen to. */
  onMessage?: (text: string) => void;
  /** A simulated stage runs its commands as fast as it can, and its time stands still between them. */
  fast?: boolean;
  seed?: number;
  /** A file of saved work offsets to start with. */
  offsets?: string;
  /** Takes each line of the wire log of the devices. */
  log?: (line: string) => void;
}

/** `holding` follows `hold`; `paused` is an M0 or a tool change. `resume` ends both. */
export type SessionState = "idle" | "running" | "jogging" | "holding" | "paused" | "homing" | "fault" | "closed";

export interface Status {
  state: SessionState;
  /** Machine time since the session began. */
  seconds: number;
  /** Where the sensors say that the tool is, in machine coordinates and in the work system in force. */
  positionMm: ByAxis;
  workMm: ByAxis;
  /** Where the plan wants it, in machine coordinates. */
  referenceMm: ByAxis;
  /** For each piezo, how far it is from mid-range: −1 and 1 are its limits. */
  piezoShare: ByAxis;
  /** The rig's detectors, by name. */
  inputs: Record<string, number>;
  /** The G codes in force after the last command, such as `G90` and `G54`. */
  modes: string[];
  /** 1 is the programmed feed. */
  feedOverride: number;
  /** The program that `run` is running, and the line under way in it or in the text of `execute`. */
  file: string | null;
  line: number | null;
  /** Why the stage stays stopped until `reset`. */
  fault: RunResult["fault"];
}

interface AxisInfo {
  name: Axis;
  minMm: number;
  maxMm: number;
  /** `jog` and `step` refuse more. */
  maxSpeedMmPerSecond: number;
}

export interface MachineInfo extends RanOn {
  name: string;
  /** Nothing real moves. */
  simulated: boolean;
  axes: AxisInfo[];
}

/** The fields of `run --format json`. Refused text has `ok: false` and errors among its diagnostics, and has changed nothing. */
export interface CommandResult extends RunResult {
  diagnostics: Diagnostic[];
}

/** One window of a scan. `values` go by the columns of `--capture`, such as `t_s`, `X_measured_mm` and each input. */
export interface ScanPoint {
  scan: number;
  point: number;
  row: number;
  column: number;
  values: Record<string, number>;
}

export interface ScanData extends CommandResult {
  /** In the order in which they were taken. `scans` gives each scan's rows and columns. */
  points: ScanPoint[];
}

export interface SessionEvents {
  /** At each change of state, and about 20 times a second. `peakErrorNm` is the largest error since the last, with its sign. */
  status: Status & { peakErrorNm: ByAxis };
  /** A scan begins. Its points follow. */
  scan: { scan: number; line: number; pattern: string; rows: number; columns: number; points: number };
  point: ScanPoint;
  /** A program's message, or a note for the operator. */
  message: { text: string };
}

/**
 * A machine that stays connected and servoing. Commands that move run one after another, in the order of the calls.
 * A call that cannot be taken, such as one with an unknown axis or one in the state `fault`, throws an InputError.
 */
export interface Session extends AsyncDisposable {
  readonly machine: MachineInfo;
  status(): Status;
  /** Lints the text from the present state, and runs it. */
  execute(text: string): Promise<CommandResult>;
  /** The same for a program, which starts in the default modes. */
  run(file: string, options?: { fromLine?: number }): Promise<CommandResult>;
  /** What `run` would find wrong now. Moves nothing. */
  lint(file: string): Promise<Diagnostic[]>;
  /** `execute`, which also hands back the points of the text's scans. */
  scan(text: string): Promise<ScanData>;
  /** Moves at this velocity for as long as the call is renewed within 0.25 s. All zeros end the jog at once. */
  jog(velocityMmPerSecond: ByAxis): void;
  /** A straight move by these distances, which leaves the modes alone. */
  step(distanceMm: ByAxis, options?: { speedMmPerSecond?: number }): Promise<CommandResult>;
  /** Makes the tool's place read as `workMm` in the work system in force. By default, as zero on every axis. */
  touchOff(workMm?: ByAxis): Promise<Status>;
  /** Writes the work offsets, for `--offsets`. */
  saveOffsets(file: string): Promise<void>;
  /** Homes the devices, if there are any, and ends at machine zero. */
  home(): Promise<CommandResult>;
  hold(): void;
  resume(): void;
  /** Decelerates on the path. The command under way, and those that wait, end with `interrupted` set. */
  stop(): void;
  /** Scales feeds, from 0 to 2. */
  override(ratio: number): void;
  /** Leaves the state `fault` without moving, if the machine is fit to go on. */
  reset(): Promise<Status>;
  /** Returns a function that removes the listener. */
  on<Name extends keyof SessionEvents>(name: Name, listener: (event: SessionEvents[Name]) => void): () => void;
  /** Stops, makes the outputs safe, and lets go of the machine. */
  close(): Promise<void>;
}
