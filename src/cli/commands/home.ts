import type { Command } from "commander";
import { printable } from "../../lang/render.js";
import { home as homeDevices } from "../../runtime/homing.js";
import { confirmMotion } from "../connect.js";
import { EXIT } from "../exit.js";
import { type HardwareFlags, loadRealMachine, withDevices } from "../hardware-options.js";
import { addOptions } from "../options.js";
import { Pendant } from "../pendant.js";
import { Progress } from "../progress.js";

const EXAMPLES = `
It clears alarms, finds each screw's switch, and goes to machine zero. Ctrl-C stops it.
An Arduino forgets its position whenever its port is opened: for one, use \`mprog run --home\`.

Examples:
  mprog home
  mprog home --machine bench.toml --yes`;

export function define(command: Command): void {
  addOptions(command, "machine", "wireLog", "yes").addHelpText("after", EXAMPLES).action(home);
}

async function home(flags: HardwareFlags & { yes?: boolean }): Promise<void> {
  const machine = await loadRealMachine(flags);
  const pendant = new Pendant(new Progress(machine), { attended: false });
  try {
    if (!flags.yes)
      await confirmMotion(
        `Homing will move a real machine (${printable(machine.name)}) to the ends of its travel.`,
        pendant,
      );
    pendant.connect();
    await withDevices(machine, flags, (hardware) => homeDevices(hardware, machine, pendant), pendant);
  } finally {
    pendant.disconnect();
  }
  if (pendant.stopping) process.exitCode = EXIT.interrupted;
  process.stdout.write(
    pendant.stopping ? "INTERRUPTED: home the machine again before a run\n" : "HOMED: at machine zero\n",
  );
}
