import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { constants, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { type Command, InvalidArgumentError } from "commander";
import { parse, stringify, type TomlTable } from "smol-toml";
import { serve, type Serving } from "../../drivers/emulation/serve.js";
import { NATIVE_PORTS } from "../../drivers/link/native-port.js";
import { openPseudoTerminal } from "../../drivers/link/pseudo-terminal.js";
import { listenOnLoopback } from "../../drivers/link/tcp-port.js";
import { decodeText } from "../../lang/decode.js";
import { InputError } from "../../lang/diagnostic.js";
import { printable } from "../../lang/render.js";
import { isNetworked } from "../../machine/devices.js";
import type { Machine } from "../../machine/machine.js";
import { DEFAULT_SEED, openSimulatedStage } from "../../open-rig.js";
import { columns } from "../../report/summary.js";
import { Fault } from "../../runtime/fault.js";
import { loadRealMachine } from "../hardware-options.js";
import { addOptions } from "../options.js";
import { quantity } from "../quantity-option.js";
import { onStopSignal } from "../signals.js";

interface EmulateFlags {
  machine?: string;
  port?: Map<string, string>;
  latency?: number;
  seed?: number;
}

const MOST_LATENCY_SECONDS = 1;
/** For a device that the machine file has on a network, and --port on a cable. */
const FAST_BAUD = 115_200;

const EXAMPLES = `
It never opens the ports that the machine file names. It makes pseudo-terminals with socat, or sockets on this
computer for tcp:// ports, and a copy of the machine file that names those; or it serves on the ports that you give
it, one for every device.

Examples:
  mprog emulate --machine bench.toml -- run part.mprog --yes
  mprog emulate --machine bench.toml
  mprog emulate --machine umac.toml --port pmac=COM8`;

function addPort(text: string, ports = new Map<string, string>()): Map<string, string> {
  const [, name, path] = /^([\w-]+)=(.+)$/.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError("Write a device and its port, as in grbl=/dev/ttyUSB1.");
  if (ports.has(name)) throw new InvalidArgumentError(`${name} already has a port.`);
  return ports.set(name, path);
}

export function define(command: Command): void {
  command
    .argument("[command...]", "after --, an mprog command to run on the emulators; without one, serve until Ctrl-C")
    .option("--port <device=path>", "serve this device on the far end of the host's cable (repeatable)", addPort)
    .option("--latency <time>", "of the adapters, each way (default: each device's own, or 1ms)", quantity("time"));
  addOptions(command, "machine", "seed").addHelpText("after", EXAMPLES).action(emulate);
}

async function emulate(words: string[], flags: EmulateFlags): Promise<void> {
  const { port: given, latency, seed = DEFAULT_SEED } = flags;
  const machine = await loadRealMachine(flags);
  checkUsage(words, machine, flags);
  const simulator = await openSimulatedStage(machine, seed);
  const folder = mkdtempSync(join(tmpdir(), "mprog-"));
  let serving: Serving | undefined;
  try {
    serving = await serve(machine, simulator, latency, ({ name, port }) => {
      if (!given) return isNetworked(port) ? listenOnLoopback() : openPseudoTerminal(folder, name);
      const baud = Number.isFinite(port.baud) ? port.baud : FAST_BAUD;
      return NATIVE_PORTS.open({ ...port, baud, path: given.get(name)!, lossy: true });
    });
    const machineFile = given ? machine.file! : writeEmulatedMachine(machine, serving.paths, folder);
    if (words.length > 0) process.exitCode = await runCommand([...words, "--machine", machineFile]);
    else await serveUntilStopped(serving, machineFile);
  } finally {
    await serving?.close();
    rmSync(folder, { recursive: true, force: true });
  }
}

function checkUsage(words: string[], machine: Machine, { port: given, latency = 0 }: EmulateFlags): void {
  if (!(latency >= 0 && latency <= MOST_LATENCY_SECONDS))
    throw new InputError(
      `A latency of ${latency} s is outside 0 to ${MOST_LATENCY_SECONDS} s.`,
      "1ms is usual for USB.",
    );
  if (words.some((word) => /^--(machine|rig)(=|$)/.test(word)))
    throw new InputError("The command after -- names a machine or rig of its own.", "Give --machine before the --.");
  if (!given) return;
  // The machine file's own ports might lead to a real machine, which a rehearsal must never move.
  if (words.length > 0)
    throw new InputError(
      "With --port, nothing shows that the machine file's ports lead to the emulators.",
      "Run the command by itself, in another terminal.",
    );
  const names = machine.devices.map(({ name }) => name);
  if (given.size !== names.length || !names.every((name) => given.has(name)))
    throw new InputError(
      `The devices of ${machine.file} are ${names.join(", ")}.`,
      "Give one --port for each, or none at all.",
    );
  const taken = [...given.values()].find((path) =>
    machine.devices.some(({ port }) => resolve(port.path) === resolve(path)),
  );
  if (taken) throw new InputError(`${taken} is the host's own end of a cable.`, "Give --port the other end.");
}

function writeEmulatedMachine({ file, devices, name }: Machine, paths: Map<string, string>, folder: string): string {
  const table = parse(decodeText(readFileSync(file!)).replace(/\r\n?/g, "\n"));
  for (const device of devices) {
    const keys = device.key("port").split(".").slice(0, -1);
    keys.reduce((inner, key) => inner[key] as TomlTable, table).port = paths.get(device.name)!;
  }
  const copy = join(folder, "mprog.toml");
  writeFileSync(copy, stringify({ ...table, name: `${name}, emulated` }));
  return copy;
}

async function runCommand(words: string[]): Promise<number> {
  const child = spawn(process.execPath, [process.argv[1], ...words], { stdio: "inherit" });
  // The emulators have to outlive the command's controlled stop.
  onStopSignal((signal) => child.kill(signal));
  const [status, signal] = (await once(child, "exit")) as [number, null] | [null, NodeJS.Signals];
  return status ?? 128 + constants.signals[signal];
}

async function serveUntilStopped({ paths, lost }: Serving, machineFile: string): Promise<void> {
  const stopped = new Promise<undefined>((resolve) => onStopSignal(() => resolve(undefined)));
  const rows = [...paths].map((row) => row.map(printable));
  process.stdout.write(
    `${columns(rows, "ll").join("\n")}\n\nREADY until Ctrl-C. Use --machine ${printable(machineFile)}\n`,
  );
  const loss = await Promise.race([stopped, lost]);
  if (loss) throw new Fault("link-lost", loss);
}
