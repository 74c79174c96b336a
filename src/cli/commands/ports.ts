import type { Command } from "commander";
import { listPorts } from "../../drivers/link/list-ports.js";
import { deviceOption, driverFor } from "../../drivers/usb-ids.js";
import { printable } from "../../lang/render.js";
import { columns } from "../../report/summary.js";
import { addOptions, formatOption } from "../options.js";
import { printJson } from "../terminal.js";

const EXAMPLES = `
It opens none of them. Where a port has a stable path, put that in the machine file: the short one can change.
A driver is suggested only for a USB id that is its maker's own. That of a common adapter says nothing of the device.

Examples:
  mprog ports
  mprog ports --format json`;

export function define(command: Command): void {
  addOptions(command, formatOption()).addHelpText("after", EXAMPLES).action(printPorts);
}

async function printPorts({ format }: { format: "text" | "json" }): Promise<void> {
  const ports = (await listPorts()).map((port) => ({ ...port, driver: driverFor(port.usbId) }));
  if (format === "json") return printJson({ ports });
  const rows = ports.map(({ path, usbId, manufacturer, serialNumber, stablePath, driver }) =>
    [path, driver, usbId, manufacturer, serialNumber, stablePath].map((cell) => printable(cell ?? "")),
  );
  const lines =
    rows.length > 0
      ? columns([["port", "likely driver", "USB id", "maker", "serial number", "stable path"], ...rows], "llllll")
      : ["No serial ports were found. `mprog init --device DRIVER=emulator` needs none."];
  const options = ports.flatMap(({ usbId, path, stablePath }) => deviceOption(usbId, stablePath ?? path) ?? []);
  if (options.length > 0)
    lines.push("", printable(`To write a machine file: mprog init --device ${options.join(" --device ")}`));
  process.stdout.write(`${lines.join("\n")}\n`);
}
