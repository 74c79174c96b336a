// `mprog init --device`: the machine file and a first program, from the devices themselves.
import { createInterface } from "node:readline";
import { NATIVE_PORTS } from "../../drivers/link/native-port.js";
import { withWireLog } from "../../drivers/link/wire-log.js";
import { InputError } from "../../lang/diagnostic.js";
import { AXES } from "../../lang/ir.js";
import { printable } from "../../lang/render.js";
import { ROLES } from "../../machine/devices.js";
import type { Machine } from "../../machine/machine.js";
import { parseMachine } from "../../machine/parse.js";
import { columns } from "../../report/summary.js";
import { withWireLogFile } from "../connect.js";
import { type Named, type Value, valueOf } from "./device-option.js";
import { type Ask, Draft } from "./draft.js";
import { firstProgram } from "./first-program.js";
import { draftMachine } from "./machine-file.js";
import { survey } from "./survey.js";

export interface DeviceFlags {
  device?: Named[];
  set?: Map<string, Value>;
  wireLog?: string;
}

export interface Project {
  machineFile: string;
  program: string;
  /** To print before the files, and after them. */
  found: string[];
  next: string[];
}

const OR_AGAIN = "  (or remove that file, and give a scale with --set KEY=VALUE: limits in steps then follow from it)";

export async function fromDevices(
  { device: named = [], set, wireLog }: DeviceFlags,
  program: string,
): Promise<Project> {
  if (wireLog && named.every(({ emulated }) => emulated))
    throw new InputError("--wire-log has no serial port to log.", "It is for a --device with a real port.");
  const devices = await withWireLogFile(wireLog, (log) =>
    survey(named, log ? withWireLog(NATIVE_PORTS, log) : NATIVE_PORTS),
  );
  const terminal = process.stdin.isTTY && process.stderr.isTTY ? questions() : undefined;
  const draft = new Draft(set, terminal?.ask);
  const wires = await draftMachine(draft, devices).finally(() => terminal?.close());
  const { unfilled } = draft;
  const machineFile = draft.text();
  const machine = unfilled.length > 0 ? undefined : checked(machineFile);
  const axes = AXES.filter((axis) => wires.some((each) => each.axis === axis));

  const rows = devices.map((device) => {
    const own = wires.filter((each) => each.device === device && each.axis);
    const uses = ROLES.flatMap((role) => {
      const served = own.filter(({ channel }) => channel.role === role).map(({ axis }) => axis);
      return served.length > 0 ? `${role} ${served.join(" ")}` : [];
    });
    return [device.name, device.port, uses.join(", "), device.description.identity].map(printable);
  });
  const commands = named.some(({ emulated }) => emulated)
    ? [`mprog emulate -- run ${program} --yes`]
    : ["mprog check", `mprog run ${program} --home`];
  return {
    machineFile,
    program: firstProgram(axes, machine),
    found: [...columns(rows, "llll"), ""],
    next: [
      ...unfilled.map((path) => `fill in ${path} in mprog.toml`),
      ...(unfilled.length > 1 ? [OR_AGAIN] : []),
      ...["read mprog.toml, which says what was assumed", `mprog dry-run ${program}`, ...commands],
    ],
  };
}

function checked(text: string): Machine {
  try {
    return parseMachine(text, "mprog.toml");
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const [{ message, hint }] = error.diagnostics;
    throw new InputError(
      `${message} Nothing was written.`,
      `${hint} --set KEY=VALUE gives any key of the machine file.`,
    );
  }
}

/** The terminal keeps its own line editing, so Ctrl-C ends the command as it does any other. */
function questions(): { ask: Ask; close(): void } {
  const reader = createInterface({ input: process.stdin, terminal: false });
  const lines = reader[Symbol.asyncIterator]();
  let asked = 0;
  const ask: Ask = async (path, hint, complaintOf) => {
    if (asked++ === 0)
      process.stderr.write("The devices cannot tell these. Enter alone leaves one to fill in later.\n");
    process.stderr.write(`\n${printable(hint)}.\n`);
    for (;;) {
      process.stderr.write(`${path} = `);
      const { value: line = "" } = (await lines.next()) as { value?: string };
      if (line.trim() === "") return undefined;
      const complaint = complaintOf(valueOf(line));
      if (!complaint) return valueOf(line);
      process.stderr.write(`${printable(complaint.replace("quotes and ", ""))}\n`);
    }
  };
  return { ask, close: () => reader.close() };
}
