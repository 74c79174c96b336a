import type { Command } from "commander";
import { listPorts } from "../../drivers/link/list-ports.js";
import { printable } from "../../lang/render.js";
import { columns } from "../../report/summary.js";
import { addFormatOption } from "../run-options.js";
import { printJson } from "../terminal.js";

const EXAMPLES = `
It opens none of them. Where a port has a stable path, put that in the machine file: the short one can change.

Examples:
  mprog ports
  mprog ports --format json`;

export function define(command: Command): void {
  addFormatOption(command).addHelpText("after", EXAMPLES).action(printPorts);
}

async function printPorts({ format }: { format: "text" | "json" }): Promise<void> {
  const ports = await listPorts();
  if (format === "json") return printJson({ ports });
  const rows = ports.map(({ path, usbId, manufacturer, serialNumber, stablePath }) =>
    [path, usbId, manufacturer, serialNumber, stablePath].map((cell) => printable(cell ?? "")),
  );
  const lines =
    rows.length > 0
      ? columns([["port", "USB id", "maker", "serial number", "stable path"], ...rows], "lllll")
      : ["No serial ports were found. `mprog emulate` rehearses without any."];
  process.stdout.write(`${lines.join("\n")}\n`);
}
