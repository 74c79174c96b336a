import { type Command, InvalidArgumentError } from "commander";
import { analyse, type LoopAnalysis, meanPlant, type NamedLoop } from "../../calibrate/tuning/analysis.js";
import { type TuningInForce, tuningsOf } from "../../calibrate/tuning/in-force.js";
import { DESIGN_RULE } from "../../calibrate/tuning/margins.js";
import { propose } from "../../calibrate/tuning/propose.js";
import { coarseLoopResponse, controllerOf } from "../../calibrate/tuning/loop.js";
import { nominalPlant, type Plant } from "../../calibrate/tuning/response.js";
import { judgeFineLoop, judgeLoop, type Stability, STABILITIES } from "../../calibrate/tuning/stability.js";
import { type Diagnostic, InputError, isError } from "../../lang/diagnostic.js";
import { AXES, type Axis } from "../../lang/ir.js";
import { writeFileAtomically } from "../../lang/write-file.js";
import { withSagTables } from "../../lint/sag-tables.js";
import { followerOf } from "../../machine/devices.js";
import { loadMachine } from "../../machine/load.js";
import type { AxisSpec, Machine } from "../../machine/machine.js";
import { tuningJson, tuningText, tuningVerdict } from "../../report/tuning.js";
import { fitsRate } from "../../runtime/servo/tuning.js";
import { checkOutputs } from "../check-outputs.js";
import { EXIT } from "../exit.js";
import { measureStages } from "../measure-stages.js";
import { addOptions, formatOption, PROGRAM_OPTIONS } from "../options.js";
import { openProgramFile, type ProgramFlags } from "../program-options.js";
import { parseAxis, rigKindOf, type RunFlags } from "../run-options.js";
import { printJson, refuseProgram } from "../terminal.js";

interface Flags extends ProgramFlags, RunFlags {
  axis?: Axis;
  measure?: boolean;
  propose?: boolean;
  gainMargin?: number;
  phaseMargin?: number;
  format: "text" | "json";
}

const EXAMPLES = `
Examples:
  mprog tune
  mprog tune part.mprog --report loops.html
  mprog tune --measure --axis X --rig ./my-rig.mjs --gain-margin 8dB --phase-margin 50deg`;

function margin(unit: RegExp, example: string, most: number): (text: string) => number {
  return (text) => {
    const value = Number(text.replace(unit, ""));
    if (value > 0 && value <= most) return value;
    throw new InvalidArgumentError(`Give a margin above 0 and up to ${most}, such as ${example}.`);
  };
}

export function define(command: Command): void {
  command.argument("[file]", "a program whose gains to analyse (default: the machine's own gains)");
  addOptions(command, ...PROGRAM_OPTIONS, "rig", "seed", formatOption(), "report");
  const { gainMarginDb, phaseMarginDeg } = DESIGN_RULE;
  command
    .option("--axis <name>", "only this axis", parseAxis)
    .option("--measure", "shake the piezo a little, and use its measured response")
    .option("--propose", "find the best gains, and a notch if it pays, that keep the margins")
    .option(
      "--gain-margin <dB>",
      `the least gain margin to keep; implies --propose (default: ${gainMarginDb}dB)`,
      margin(/dB$/i, "8dB", 60),
    )
    .option(
      "--phase-margin <deg>",
      `the least phase margin to keep; implies --propose (default: ${phaseMarginDeg}deg)`,
      margin(/(deg|°)$/i, "45deg", 89),
    )
    .addHelpText("after", EXAMPLES)
    .action(tune);
}

async function tune(file: string | undefined, flags: Flags): Promise<void> {
  if (flags.rig && !flags.measure) throw new InputError("--rig is used only to measure.", "Add --measure.");
  const { machine, tunings, errors } = await readTunings(file, flags);
  if (errors.length > 0) return refuseProgram(errors, flags.format);
  if (!flags.rig && followerOf(machine) === "queued") {
    throw new InputError(
      "tune models a loop that acts on every servo tick, and one over links is much slower.",
      "That loop sets its gains from the delay that it measures; see docs/hardware.md.",
    );
  }
  const axes = machine.axes.filter(({ name }) => name === (flags.axis ?? name));
  if (axes.length === 0) throw new InputError(`The machine has no ${flags.axis} axis.`, "Name one that it has.");
  checkOutputs([flags.report], [file, machine.file, flags.rig]);

  const measurements = flags.measure ? await measureStages(axes, machine, flags) : [];
  const plantOf = (axis: AxisSpec): Plant =>
    flags.measure ? meanPlant(measurements[axes.indexOf(axis)]) : nominalPlant(axis, machine);
  const chosen = tunings.filter(({ axis }) => axes.includes(axis));
  // Gains that a program sets while the loop is open move nothing.
  const loops = distinctLoops(
    chosen.filter(({ tuning }) => tuning.feedback),
    plantOf,
  );
  if (flags.propose || flags.gainMargin || flags.phaseMargin) {
    loops.push(...proposals(distinctLoops(chosen, plantOf), machine, flags));
  }
  for (const loop of flags.measure ? loops : []) loop.stated = statedStability(loop, machine);
  const coarseLoops = coarseLoopsOf(chosen, machine);

  const tuned = { machine, rig: rigKindOf(machine, flags), file, measurements, loops, coarseLoops };
  if (flags.report)
    writeFileAtomically(flags.report, (await import("../../report/html/tuning-page.js")).tuningPage(tuned));
  if (flags.format === "json") printJson(tuningJson(tuned));
  else process.stdout.write(`${tuningText(tuned)}\n`);
  process.exitCode ||= tuningVerdict(tuned).stability === "unstable" ? EXIT.program : EXIT.ok;
}

async function readTunings(
  file: string | undefined,
  flags: Flags,
): Promise<{ machine: Machine; tunings: TuningInForce[]; errors: Diagnostic[] }> {
  if (file === undefined) {
    const machine = await loadMachine({ machineFile: flags.machine, near: "." });
    return { machine, tunings: tuningsOf([], machine), errors: [] };
  }
  const { program, machine } = await openProgramFile(file, flags);
  try {
    return await withSagTables(() => {
      const diagnostics: Diagnostic[] = [];
      const tunings = tuningsOf(program.records({ diagnostic: (found) => diagnostics.push(found) }), machine);
      return { machine, tunings, errors: diagnostics.filter(isError) };
    });
  } finally {
    program.close();
  }
}

function distinctLoops(tunings: TuningInForce[], plantOf: (axis: AxisSpec) => Plant): LoopAnalysis[] {
  const loops = new Map<string, LoopAnalysis>();
  for (const { axis, tuning, setBy } of tunings) {
    const [plant, line] = [plantOf(axis), setBy?.sourceLine];
    if (!fitsRate(tuning, plant.periodSeconds)) {
      throw new InputError(`Line ${line} puts a filter at or above half the servo rate.`, "Lower its frequency.");
    }
    const controller = controllerOf(tuning);
    const key = JSON.stringify([controller, plant]);
    const loop =
      loops.get(key) ?? analyse({ axes: [], origin: setBy ? "program" : "machine", line, controller, plant });
    if (!loop.axes.includes(axis.name)) loop.axes.push(axis.name);
    loops.set(key, loop);
  }
  return [...loops.values()];
}

function coarseLoopsOf(tunings: TuningInForce[], machine: Machine): NamedLoop[] {
  const loops = new Map<string, NamedLoop>();
  for (const { axis, tuning, setBy } of tunings) {
    const key = JSON.stringify([axis.name, tuning.coarseGains]);
    const response = coarseLoopResponse(tuning.coarseGains, axis, machine);
    if (!response || loops.has(key)) continue;
    const origin = tuning.coarseGains === axis.coarseGains ? "machine" : "program";
    const line = origin === "program" ? setBy?.sourceLine : undefined;
    loops.set(key, { axes: [axis.name], origin, line, ...judgeLoop(response, machine.periodSeconds) });
  }
  return [...loops.values()];
}

/** The machine file's plants of these axes, by which lint judges. */
function statedPlants(axes: Axis[], machine: Machine): Plant[] {
  return machine.axes.filter(({ name }) => axes.includes(name)).map((axis) => nominalPlant(axis, machine));
}

function statedStability({ axes, controller }: LoopAnalysis, machine: Machine): Stability | undefined {
  const found = statedPlants(axes, machine).map((plant) => judgeFineLoop(controller, plant).stability);
  return STABILITIES.find((stability) => found.includes(stability));
}

/** One for each stage and set of filters. */
function proposals(loops: LoopAnalysis[], machine: Machine, flags: Flags): LoopAnalysis[] {
  const { gainMargin = DESIGN_RULE.gainMarginDb, phaseMargin = DESIGN_RULE.phaseMarginDeg } = flags;
  const proposed = new Map<string, LoopAnalysis>();
  for (const { axes, controller, plant } of loops) {
    const key = JSON.stringify([{ ...controller, gains: undefined }, plant]);
    const earlier = proposed.get(key);
    if (earlier) {
      earlier.axes = AXES.filter((name) => axes.includes(name) || earlier.axes.includes(name));
      continue;
    }
    const wanted = { gainMarginDb: gainMargin, phaseMarginDeg: phaseMargin };
    // Gains for a measured stage must also get past lint, or they could not be used.
    const best = propose(controller, plant, wanted, flags.measure ? statedPlants(axes, machine) : []);
    if (!best) throw new InputError(`No gains keep ${gainMargin} dB and ${phaseMargin}°.`, "Ask for less.");
    proposed.set(key, analyse({ axes, origin: "proposal", controller: best, plant }));
  }
  return [...proposed.values()];
}
