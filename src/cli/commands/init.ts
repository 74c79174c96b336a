import { existsSync, lstatSync, mkdirSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { type Command, Option } from "commander";
import { DRIVERS } from "../../drivers/table.js";
import { InputError } from "../../lang/diagnostic.js";
import { onFile } from "../../lang/file-error.js";
import { printable } from "../../lang/render.js";
import { writeFileAtomically } from "../../lang/write-file.js";
import { addDevice, addSetting } from "../init/device-option.js";
import type { DeviceFlags } from "../init/from-devices.js";
import { packSelf } from "../init/pack.js";
import { EXAMPLE, MACHINE_FILE, workflow } from "../init/templates.js";
import { sharedOption } from "../options.js";

const PROGRAM = "programs/example.mprog";
const WORKFLOW = ".github/workflows/mprog.yml";
const COPY = ".github/mprog.tgz";

const EXAMPLES = `
Writes a machine file, an example program and a GitHub Actions workflow. Files that exist are kept.

With --device it writes no workflow. It asks each device for its axes, travel, speed and scale, moves nothing, and
opens no other port. PORT is a serial port, tcp://HOST:PORT, or "emulator". After it, each with a comma, may come:
  baud=57600    or any other key of the device in the machine file
  axes=XY       its channels' axes, with - to skip one (default: X, Y, Z in the order given)
  name=table    its name in the machine file
  model=E-727   which device to emulate
The drivers are ${Object.keys(DRIVERS).join(", ")}.

Examples:
  mprog init my-stage
  mprog init --device grbl=emulator
  mprog init --device grbl=/dev/ttyACM0,axes=XY --device pi-gcs=/dev/ttyUSB0,baud=57600
  mprog init --package git+https://example.org/lab/mprog.git#v1`;

export function define(command: Command): void {
  const source = new Option(
    "--package <spec>",
    "what the workflow gives to npm install (default: a copy of this mprog, in .github)",
  );
  command
    .argument("[folder]", "where the project goes", ".")
    .option("--device <driver=port>", "write the machine file for this device (repeatable)", addDevice)
    .option(
      "--set <key=value>",
      "give a key of that file, such as one that no device can tell (repeatable)",
      addSetting,
    )
    .addOption(sharedOption("wireLog"))
    .addOption(source.conflicts("device"))
    .addHelpText("after", EXAMPLES)
    .action((folder: string, flags: DeviceFlags & { package?: string }) =>
      (flags.device ? initDevices : init)(folder, flags),
    );
}

function init(folder: string, flags: DeviceFlags & { package?: string }): void {
  if (flags.set || flags.wireLog)
    throw new InputError(
      `${flags.set ? "--set" : "--wire-log"} is for a machine of devices.`,
      "Name them with --device.",
    );
  const files = new Map<string, string | Uint8Array>([
    ["mprog.toml", MACHINE_FILE],
    [PROGRAM, EXAMPLE],
    [WORKFLOW, workflow(flags.package ?? `./${COPY}`)],
  ]);
  if (flags.package === undefined && !exists(join(folder, COPY))) files.set(COPY, packSelf());
  write(folder, files, ["mprog lint programs", "mprog dry-run programs --report run.html"]);
}

async function initDevices(folder: string, flags: DeviceFlags): Promise<void> {
  const [file, { wireLog }] = [join(folder, "mprog.toml"), flags];
  if (exists(file))
    throw new InputError(
      `${file} exists, and is kept. No device was asked.`,
      "Name another folder, or move that file away.",
    );
  if (wireLog && [file, join(folder, PROGRAM)].some((path) => resolve(path) === resolve(wireLog)))
    throw new InputError(`${wireLog} is a file of the project.`, "Give --wire-log another name.");
  const { fromDevices } = await import("../init/from-devices.js");
  const { machineFile, program, found, next } = await fromDevices(flags, PROGRAM);
  process.stdout.write(`${found.join("\n")}\n`);
  write(folder, Object.entries({ "mprog.toml": machineFile, [PROGRAM]: program }), next);
}

function write(folder: string, files: Iterable<[string, string | Uint8Array]>, next: string[]): void {
  for (const [name, content] of files) {
    const path = join(folder, name);
    const kept = exists(path);
    if (!kept) create(path, content);
    process.stdout.write(`${kept ? "kept   " : "created"}  ${printable(path)}\n`);
  }
  const where = folder === "." ? "" : `, in ${printable(folder)}`;
  process.stdout.write(`\nNext${where}:\n${next.map((step) => `  ${step}\n`).join("")}`);
}

function exists(path: string): boolean {
  return onFile("write", path, () => lstatSync(path, { throwIfNoEntry: false })) !== undefined;
}

/** Node's own `recursive` never returns on a file system that refuses a folder with ENOENT. */
function makeFolder(path: string): void {
  if (existsSync(path) || dirname(path) === path) return;
  makeFolder(dirname(path));
  mkdirSync(path);
}

function create(path: string, content: string | Uint8Array): void {
  onFile("write", path, () => makeFolder(dirname(path)));
  writeFileAtomically(path, content);
}
