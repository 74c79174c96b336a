import type { Command } from "commander";
import { type DeviceReport, reportsOf } from "../../hardware.js";
import { printable } from "../../lang/render.js";
import { columns, paragraphs } from "../../report/summary.js";
import { Fault } from "../../runtime/fault.js";
import { EXIT } from "../exit.js";
import { type HardwareFlags, loadRealMachine, withDevices } from "../hardware-options.js";
import { addOptions, formatOption } from "../options.js";
import { printJson } from "../terminal.js";

const EXAMPLES = `
The status is 0 if a program could start now, and 3 if not. To check a program, use \`mprog lint\`.

Examples:
  mprog check
  mprog check --machine bench.toml --wire-log check.log`;

export function define(command: Command): void {
  addOptions(command, "machine", "wireLog", formatOption()).addHelpText("after", EXAMPLES).action(check);
}

async function check(flags: HardwareFlags & { format: "text" | "json" }): Promise<void> {
  const machine = await loadRealMachine(flags);
  let devices: DeviceReport[] = [];
  let fault: { code: string; message: string } | null = null;
  try {
    devices = await withDevices(machine, flags, reportsOf);
  } catch (error) {
    if (!(error instanceof Fault) || flags.format === "text") throw error;
    fault = { code: error.code, message: error.message };
  }
  const problems = devices.flatMap(({ place, problems }) => problems.map((problem) => `${place}: ${problem}`));
  const ok = !fault && problems.length === 0;
  if (!ok) process.exitCode = EXIT.fault;
  if (flags.format === "json") return printJson({ ok, rig: machine.rig, devices, fault });

  // JSON keeps the role's name, though a stage need not have a screw.
  const rows = devices.map(({ role, port, identity, problems }) =>
    [problems.length > 0 ? "FAIL" : "ok", role === "screws" ? "motors" : role, port, identity].map(printable),
  );
  const blocks = [
    columns(rows, "llll"),
    problems.map((problem) => `  ${printable(problem)}`),
    [ok ? "READY: nothing has moved" : `NOT READY: ${problems.length} to mend; nothing has moved`],
  ];
  process.stdout.write(`${paragraphs(blocks)}\n`);
}
