import { relative } from "node:path";
import { setImmediate } from "node:timers/promises";
import type { Command } from "commander";
import * as onTicks from "../../commission/commission.js";
import type { Commissioned, StepContext } from "../../commission/context.js";
import * as onDevices from "../../commission/devices.js";
import { readSheet, type DataSheet } from "../../commission/data-sheet.js";
import { importRig } from "../../drivers/user-rig.js";
import { withExperiments } from "../../experiments.js";
import { usesDevices } from "../../job.js";
import { decodeText } from "../../lang/decode.js";
import { InputError } from "../../lang/diagnostic.js";
import { printable } from "../../lang/render.js";
import { formatLength } from "../../lang/units.js";
import { writeFileAtomically } from "../../lang/write-file.js";
import { byAxis, type Role } from "../../machine/devices.js";
import { readMachineBytes } from "../../machine/load.js";
import type { Machine } from "../../machine/machine.js";
import { commissioningJson, commissioningPage, commissioningText } from "../../report/commissioning/outcome.js";
import { Fault } from "../../runtime/fault.js";
import { Stopped } from "../../runtime/follow/follower.js";
import { checkOutputs, filesOf } from "../check-outputs.js";
import { checkMachineOutput, watchForEdits, writeMachine } from "../commission/files.js";
import { StepProgress } from "../commission/steps.js";
import { checkDeviceFlags, confirmMotion, withWireLogFile } from "../connect.js";
import { Interrupted } from "../exit.js";
import { addOptions, formatOption, outputOption, RIG_OPTIONS, sharedOption } from "../options.js";
import { Pendant } from "../pendant.js";
import { rigKindOf, type RunFlags } from "../run-options.js";
import { throwUncaught } from "../signals.js";
import { hasColor, printJson, showLoss } from "../terminal.js";

interface Flags extends RunFlags {
  machine: string;
  output: string;
  format: "text" | "json";
}

const NOTHING_WRITTEN = "Nothing was written.";

const EXAMPLES = `
It moves every axis over its whole travel. The output is the sheet with the results merged in, and its tables lie beside it.

Examples:
  mprog commission --machine sheet.toml --rig ./my-rig.mjs --output mprog.toml --report commissioning.html
  mprog commission --machine mprog.toml --output mprog.toml --home --yes`;

export function define(command: Command): void {
  const sheet = sharedOption("machine", "a machine file with what the stage's data sheet says").makeOptionMandatory();
  const output = outputOption("the measured machine file; it may be the same file", "machine.toml");
  addOptions(command, sheet, output.makeOptionMandatory(), "report", ...RIG_OPTIONS, formatOption());
  command.addHelpText("after", EXAMPLES).action(commission);
}

async function commission(flags: Flags): Promise<void> {
  const { output, report } = flags;
  const bytes = readMachineBytes(flags.machine);
  const sheet = readSheet(decodeText(bytes), flags.machine, output);
  const rig = rigKindOf(sheet.machine, flags);
  if (rig === "module" && decodeText(bytes).trim() === "") {
    const hint = "State the axes, their travel, and each piezo's voltages and stroke; docs/machine.md lists the keys.";
    throw new InputError(`${flags.machine} is empty, and the reference machine's limits could wreck this rig.`, hint);
  }
  const inputs = [...filesOf(sheet.stated), flags.rig];
  checkDeviceFlags(flags, usesDevices({ rig }));
  if (usesDevices({ rig })) onDevices.requireSensor(sheet.machine);
  checkOutputs([report, flags.wireLog], inputs);
  checkMachineOutput(output, flags.machine, [...inputs.slice(1), report, flags.wireLog]);

  const keepEdits = watchForEdits(output);
  const { result, machineSeconds } = await measure(sheet, flags);
  const written = sheet.written(result);
  const copy = keepEdits();
  if (copy)
    process.stderr.write(`note: ${printable(`${output} was edited meanwhile. That version is now ${copy}.`)}\n`);
  writeMachine(output, written, bytes);
  const tables = written.tables.map(({ path }) => relative(".", path));
  const outcome = { result, machine: written.machine, rig, machineSeconds, output, tables };
  try {
    if (report) writeFileAtomically(report, commissioningPage(outcome));
  } catch (error) {
    // The machine file is written, so the summary is given even if the page is lost.
    showLoss(error);
  }
  if (flags.format === "json") printJson(commissioningJson(outcome));
  else process.stdout.write(`${commissioningText(outcome, hasColor(process.stdout))}\n`);
}

async function measure(sheet: DataSheet, flags: Flags): Promise<{ result: Commissioned; machineSeconds: number }> {
  const rig = rigKindOf(sheet.machine, flags);
  // A module stands in for any devices that the sheet names.
  const asRun = (it: Machine): Machine => (rig === "module" ? { ...it, rig: "sim", devices: [] } : it);
  const machine = asRun(sheet.machine);
  const sequence = usesDevices({ rig }) ? onDevices : onTicks;
  const seconds = sequence.expectedSeconds(machine);
  const progress = new StepProgress(machine, seconds);
  // No keys: a hold or a change of feed would spoil a measurement.
  const operator = new Pendant(progress, { attended: false });
  const context: StepContext = {
    step(name) {
      if (operator.stopping) throw new Stopped();
      progress.step(name);
    },
    machineWith: (keys, tables) => asRun(sheet.machineWith(keys, tables)),
    simulate: (twin, seed, use) => withExperiments(twin, twin.rig, { seed, operator, emulated: true }, use),
  };
  try {
    if (rig !== "sim" && !flags.yes) await confirmMotion(motionOf(machine, flags, seconds), operator);
    const openRig = flags.rig === undefined ? undefined : await importRig(flags.rig);
    progress.start(() => seconds);
    operator.connect();
    const options = { seed: flags.seed, home: flags.home, openRig, operator, observers: [progress] };
    const result = await withWireLogFile(flags.wireLog, (log) =>
      withExperiments<Commissioned>(sheet.stated, rig, { ...options, log }, (run) =>
        sequence.commission((experiment) => run({ machine, ...experiment }), machine, context),
      ),
    );
    // A signal that came during the last fit is heard only when the event loop turns.
    await setImmediate();
    if (operator.stopping) throw new Stopped();
    return { result, machineSeconds: progress.machineSeconds };
  } catch (error) {
    throwUncaught();
    if (error instanceof Stopped) throw new Interrupted(NOTHING_WRITTEN);
    throw error instanceof Fault ? new Fault(error.code, `${error.message} ${NOTHING_WRITTEN}`) : error;
  } finally {
    progress.stop();
    operator.disconnect();
  }
}

function motionOf(machine: Machine, { rig, home }: Flags, seconds: number): string {
  const has = (role: Role, index: number): boolean => rig !== undefined || byAxis(machine, role)[index] !== undefined;
  const axes = machine.axes
    .filter(({ index }) => has("sensor", index))
    .map(({ name, index, minMm, maxMm, velocityMmPerS, piezo }) => {
      const screw = `the screw from ${formatLength(minMm)} to ${formatLength(maxMm)}, at up to ${velocityMmPerS} mm/s`;
      const sweep = `the piezo by ${formatLength(piezo.strokeMm)}, within ${piezo.minVolts} to ${piezo.maxVolts} V`;
      return `  ${name}: ${[has("coarse", index) && screw, has("piezo", index) && sweep].filter(Boolean).join("; ")}\n`;
    });
  const start = home
    ? "It homes first, at the ends of its travel."
    : rig === undefined
      ? "If it is not at machine zero, it goes there first."
      : "Positions count from where it stands now.";
  const minutes = Math.max(1, Math.round(seconds / 60));
  return `This will move a real machine (${printable(machine.name)}) for about ${minutes} min:\n${axes.join("")}${start}`;
}
