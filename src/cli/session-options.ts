// The options of the commands that hold a session.
import type { Command } from "commander";
import { importRig } from "../drivers/user-rig.js";
import { printable } from "../lang/render.js";
import { loadMachine } from "../machine/load.js";
import type { ConnectOptions } from "../session/types.js";
import { checkOutputs, filesOf } from "./check-outputs.js";
import { checkDeviceFlags, withWireLogFile } from "./connect.js";
import { addOptions, RIG_OPTIONS } from "./options.js";
import { onStopSignal } from "./signals.js";

export interface SessionFlags extends Omit<ConnectOptions, "folder" | "rig" | "log" | "stopHoming"> {
  rig?: string;
  wireLog?: string;
}

export function addSessionOptions(command: Command): Command {
  return addOptions(command, "machine", "offsets", ...RIG_OPTIONS)
    .option("--simulate", "open no port: emulate the machine's devices, as a dry run does")
    .option("--fast", "run a simulated stage as fast as it can go, not in real time");
}

/** Loads the rig module, and keeps the wire log open until `use` has ended. Ctrl-C and its like stop `--home`. */
export async function withConnectOptions<Result>(
  { machine, rig, yes, home, offsets, simulate, fast, seed, wireLog }: SessionFlags,
  use: (options: ConnectOptions) => Promise<Result>,
): Promise<Result> {
  if (wireLog !== undefined) {
    const loaded = await loadMachine({ machineFile: machine, near: "." });
    checkDeviceFlags({ wireLog }, loaded.devices.length > 0 && rig === undefined);
    checkOutputs([wireLog], [...filesOf(loaded), offsets]);
  }
  const openRig = rig === undefined ? undefined : await importRig(rig);
  const onMessage = (text: string): void => void process.stderr.write(`${printable(text)}\n`);
  const stop = new AbortController();
  const stopListening = onStopSignal(() => stop.abort());
  return withWireLogFile(wireLog, (log) =>
    use({ machine, rig: openRig, yes, home, stopHoming: stop.signal, offsets, simulate, fast, seed, log, onMessage }),
  ).finally(stopListening);
}
