// How a session gets going: at its start, after a fault, and by homing.
import { refuseErrors } from "../job.js";
import type { IrRecord } from "../lang/ir.js";
import { Fault } from "../runtime/fault.js";
import { movesToZero } from "./manual-moves.js";
import type { Commands } from "./commands.js";
import { settingsInForce } from "./retained-state.js";
import type { CommandResult } from "./types.js";

/** The position is held under supervision for this long, so that a fault which persists is seen at once. */
const TRIAL: IrRecord = { op: "dwell", seconds: 0.05, sourceLine: 1 };

/** In this first pass the machine file's tables are loaded, and the screws find their nuts before the mark. */
export async function startUp(commands: Commands): Promise<void> {
  const { diagnostics } = await commands.perform({ records: [TRIAL, { op: "mark", name: "start", sourceLine: 1 }] });
  refuseErrors(diagnostics);
}

/** Throws the Fault that keeps the stage stopped. */
export async function recover(commands: Commands): Promise<void> {
  const { executor, connection, run } = commands;
  const { fault } = executor;
  if (!fault) return;
  await commands.atRest(async () => {
    await connection.follower.recover();
    executor.fault = undefined;
  });
  if (fault.code === "oscillation") {
    await commands.perform({ text: "disable feedback" });
    run.operator.note?.("The fine loop stays open, as it is unstable. Set its gains, then `enable feedback`.");
  }
  if (fault.code === "laser-lost" || fault.code === "laser-frozen")
    run.operator.note?.("The laser may have lost some counts. Check the work zero.");
  await commands.perform({ records: [TRIAL] });
  if (executor.fault) throw executor.fault;
}

export async function home(commands: Commands, signal: AbortSignal): Promise<CommandResult> {
  const { connection, executor } = commands;
  if (signal.aborted) return commands.notRun([], true);
  if (!connection.home) {
    await recover(commands);
    return commands.perform({ records: movesToZero(commands.planMm) }, { signal });
  }
  await commands.atRest(async () => {
    executor.fault = undefined;
    await connection.home?.().catch((error: unknown) => {
      if (!(error instanceof Fault)) throw error;
      executor.fault = error;
    });
  });
  // The new follower has to learn the settings and its place, whatever stop comes meanwhile.
  let result: CommandResult;
  do result = await commands.perform({ records: settingsInForce(commands.retained) });
  while (result.interrupted && !result.fault);
  return signal.aborted ? { ...result, ok: false, interrupted: true } : result;
}
