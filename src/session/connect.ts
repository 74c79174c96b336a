import { resolve } from "node:path";
import { usesDevices } from "../job.js";
import { InputError } from "../lang/diagnostic.js";
import { loadMachine } from "../machine/load.js";
import { DEFAULT_SEED } from "../open-rig.js";
import type { Run } from "../runtime/run.js";
import type { Connection } from "./connection.js";
import type { InspectedSession } from "./inspection.js";
import { initialRetained } from "./retained-state.js";
import { openSession } from "./session.js";
import { connectTickRig } from "./tick-rig.js";
import type { ConnectOptions } from "./types.js";

/** Opens the machine, and keeps it servoing until the session is closed. */
export async function connect(options: ConnectOptions): Promise<InspectedSession> {
  const { folder = ".", seed = DEFAULT_SEED, fast = false, home = false, log } = options;
  const machineFile = options.machine && (options.folder ? resolve(folder, options.machine) : options.machine);
  const machine = await loadMachine({ machineFile, near: folder });
  const rig = options.rig ? "module" : machine.rig;
  const onDevices = usesDevices({ rig });
  const emulated = onDevices && options.simulate === true;
  if (options.rig && options.simulate)
    throw new InputError("A rig module cannot be simulated.", "Leave out one of `rig` and `simulate`.");
  if (onDevices && !emulated && !options.yes)
    throw new InputError(
      `${machine.name} is a real machine.`,
      "Give the option `yes` (--yes) to move it, or `simulate` (--simulate).",
    );
  if (onDevices && !emulated && fast)
    throw new InputError(`${machine.name} is a real machine, so it can run only in real time.`, "Leave out `fast`.");
  if (home && !onDevices)
    throw new InputError(`${machine.name} has no device to home.`, "Leave out the option `home` (--home).");

  const setup = { machine, rig, folder, emulated, fast, seed } as const;
  async function open(run: Run, paced: () => boolean): Promise<Connection> {
    if (!onDevices) return connectTickRig(run, { seed, openRig: options.rig, paced });
    const { connectDevices } = await import("./devices.js");
    return connectDevices(run, { emulated, seed, home, stopHoming: options.stopHoming, log, paced });
  }
  return openSession(setup, await initialRetained(setup, options.offsets), open, options.onMessage);
}
