// The library. Whatever is exported here must keep working.
export { compile, connect, lint, run, simulate } from "./library.js";
export type { ProgramOptions, RunOptions, Sample, SimulateOptions } from "./library.js";
export type {
  CommandResult,
  ConnectOptions,
  ScanData,
  ScanPoint,
  Session,
  SessionEvents,
  Status,
} from "./session/types.js";
export { type Diagnostic, InputError } from "./lang/diagnostic.js";
export type { IrRecord } from "./lang/ir.js";
export type { RunResult } from "./runtime/result.js";
export type { Camera, Command, OpenRig, Rig, RigSetup, Sensors } from "./runtime/rig.js";
