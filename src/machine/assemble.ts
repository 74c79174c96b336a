// Lays a machine file over the reference machine, and checks what no single key can show.
import { dirname, resolve } from "node:path";
import { AXES } from "../lang/ir.js";
import { formatLength } from "../lang/units.js";
import { byAxis, channelsOf, ROLES } from "./devices.js";
import type { AxisSpec, Machine } from "./machine.js";
import type { Wiring } from "./older-rigs.js";
import { deriveFigures, readDevices } from "./read-devices.js";
import { REFERENCE_MACHINE } from "./reference.js";
import type { MachineFile } from "./schema.js";
import { type Overlay, overlay, overlayOf } from "./section.js";
import { outputProblems, wireOutputs } from "./sections/outputs.js";
import { servoProblems } from "./sections/servo.js";
import type { Simulation } from "./simulation.js";
import { HOST_TIMED_MM_PER_S } from "./slow-loop.js";
import { type Problem, problemAt } from "./toml-table.js";

/** What is wrong goes to `problems`, and then the result is not to be used. */
export function assembleMachine(
  stated: MachineFile,
  wiring: Wiring | undefined,
  file: string,
  problems: Problem[],
): Machine {
  const { name, rig, tolerances, lint, holder, leveling } = stated;
  const names = stated.axes ?? AXES;
  const nominal = REFERENCE_MACHINE.axes
    .filter((axis) => names.includes(axis.name))
    .map((axis) => assembleAxis(axis, overlayOf(stated.axis, axis.name)));
  const wired = { devices: wiring ? readDevices(wiring, nominal, problems) : [] };
  if (wiring && problems.length === 0) problems.push(...nominal.flatMap((axis) => missingLimits(stated, wired, axis)));
  if (problems.length === 0)
    problems.push(
      ...nominal.flatMap((axis) => axisProblems(axis, overlayOf(stated.axis, axis.name))),
      ...zeroProblems(wired),
    );
  const axes = wiring ? nominal.map((axis) => asWired(axis, wired, overlayOf(stated.axis, axis.name))) : nominal;
  const machine: Machine = {
    ...overlay(REFERENCE_MACHINE, { ...stated.servo, ...stated.path, laser: stated.laser }),
    name: name?.trim() ? name : file,
    file,
    rig: rig ?? "sim",
    axes,
    tools: new Map(Object.entries(stated.tools ?? {}).map(([number, tool]) => [Number(number), tool])),
    outputs: stated.outputs ?? REFERENCE_MACHINE.outputs,
    simulation: assembleSimulation(stated, file),
    ...{ tolerances, lint, holder, leveling, devices: wired.devices },
  };
  for (const role of ROLES) for (const channel of channelsOf(wired, role)) Object.assign(channel, axes[channel.slot]);
  if (problems.length === 0) for (const device of wired.devices) deriveFigures(device, wired.devices, problems);
  problems.push(...roomProblems(machine), ...strayTables(stated, names), ...servoProblems(machine));
  if (wiring && problems.length === 0) problems.push(...wireOutputs(machine));
  problems.push(...outputProblems(machine.outputs));
  return machine;
}

/** A piezo that closes its own loop is linear. One that has no coarse stage under it gives the axis all its travel. */
function asWired(axis: AxisSpec, wired: Pick<Machine, "devices">, stated: Overlay<AxisSpec>): AxisSpec {
  const { ownLoop, zeroMm = 0 } = byAxis(wired, "piezo")[axis.index] ?? {};
  const { minVolts, maxVolts, strokeMm } = axis.piezo;
  const restVolts = minVolts + ((maxVolts - minVolts) * zeroMm) / strokeMm;
  const piezo = ownLoop ? { ...axis.piezo, restVolts, smallSignalRatio: 1 } : axis.piezo;
  const [lowMm, highMm] = ownLoop ? [-zeroMm, strokeMm - zeroMm] : [-axis.fineRangeMm, axis.fineRangeMm];
  if (byAxis(wired, "coarse")[axis.index])
    return { ...axis, piezo, fineRangeMm: Math.min(axis.fineRangeMm, -lowMm, highMm) };
  const [minMm, maxMm] = [Math.max(axis.minMm, lowMm), Math.min(axis.maxMm, highMm)];
  const velocityMmPerS = stated.velocityMmPerS ?? HOST_TIMED_MM_PER_S;
  return { ...axis, piezo, minMm, maxMm, velocityMmPerS, fineRangeMm: maxMm - minMm };
}

function assembleAxis(reference: AxisSpec, stated: Overlay<AxisSpec> & { tables?: object }): AxisSpec {
  // They go to the machine's own list.
  delete stated.tables;
  const { piezo } = overlay(reference, stated);
  const derived = {
    fineRangeMm: (piezo.strokeMm * 3) / 8,
    piezo: { restVolts: (piezo.minVolts + piezo.maxVolts) / 2 },
    // The reference's second integrator suits its own ki only.
    gains: stated.gains?.ki === undefined ? {} : { kii: 0 },
  };
  return overlay(overlay(reference, derived), stated);
}

function assembleSimulation(stated: MachineFile, file: string): Simulation {
  const { axis, ...whole } = stated.simulation ?? {};
  const simulation = overlay(REFERENCE_MACHINE.simulation, whole);
  const { airLog } = simulation;
  return {
    ...simulation,
    axes: AXES.map((name, index) => overlay(simulation.axes[index], overlayOf(axis, name))),
    airLog: airLog && { ...airLog, path: resolve(dirname(file), airLog.path) },
  };
}

function strayTables(stated: MachineFile, names: readonly string[]): Problem[] {
  return AXES.filter((name) => stated.axis?.[name] && !names.includes(name)).map((name) => ({
    keys: ["axis", name],
    message: `There is a table for ${name}, which is not among the machine's axes.`,
    hint: `Add "${name}" to axes, or remove the table.`,
  }));
}

function zeroProblems(wired: Pick<Machine, "devices">): Problem[] {
  return channelsOf(wired, "piezo").flatMap(({ name, ownLoop, zeroMm, piezo, stated }) => {
    if (ownLoop ? zeroMm >= 0 && zeroMm <= piezo.strokeMm : !stated.includes("zero")) return [];
    const hint = ownLoop ? `Give 0 to ${formatLength(piezo.strokeMm)}.` : "In open loop, give rest_voltage.";
    return problemAt(`axis.${name}.piezo.zero`, `That is not a valid zero for the piezo of ${name}.`, hint);
  });
}

/** The reference machine's limits could wreck a real one, so it inherits none. */
function missingLimits(stated: MachineFile, wired: Pick<Machine, "devices">, { name, index }: AxisSpec): Problem[] {
  const own = overlayOf(stated.axis, name);
  const [coarse, piezo] = [byAxis(wired, "coarse")[index], byAxis(wired, "piezo")[index]];
  if (!piezo && stated.axis?.[name]?.piezo && Object.keys(stated.axis[name].piezo).length > 0) {
    const hint = 'Add device = "NAME" to it, or take it out.';
    return [problemAt(`axis.${name}.piezo`, `axis.${name}.piezo names no device.`, hint)];
  }
  const limits = {
    ...(coarse && { min: own.minMm, max: own.maxMm, velocity: own.velocityMmPerS }),
    ...(coarse && { "rapid.acceleration": own.rapid?.accelerationMmPerS2 }),
    ...(coarse && { "feed.acceleration": own.feed?.accelerationMmPerS2 }),
    ...(piezo && !piezo.ownLoop && { "piezo.min_voltage": own.piezo?.minVolts }),
    ...(piezo && !piezo.ownLoop && { "piezo.max_voltage": own.piezo?.maxVolts }),
    ...(piezo && { "piezo.stroke": own.piezo?.strokeMm }),
  };
  const missing = Object.entries(limits).flatMap(([key, value]) => (value === undefined ? [key] : []));
  if (missing.length === 0) return [];
  const message = `A real machine inherits no limits, and ${name} lacks ${missing.join(", ")}.`;
  const hint = `State them under [axis] or [axis.${name}]. If the machine has no ${name}, list the others in axes = [...].`;
  return [problemAt(`axis.${name}`, message, hint)];
}

/** Each problem is laid at a key that the file has, not at one that it inherits. */
function axisProblems({ name, minMm, maxMm, fineRangeMm, piezo }: AxisSpec, own: Overlay<AxisSpec>): Problem[] {
  const problem = (keys: string[], message: string, hint: string): Problem[] => [
    { keys: ["axis", name, ...keys], message: `On ${name}, ${message}`, hint },
  ];
  const travel = `${formatLength(minMm)} to ${formatLength(maxMm)}`;
  const volts = `${piezo.minVolts} V to ${piezo.maxVolts} V`;
  if (minMm >= maxMm) {
    const [key, hint] = outOfOrder(["min", own.minMm], ["max", own.maxMm]);
    return problem([key], `the travel runs from ${travel}.`, hint);
  }
  if (minMm > 0 || maxMm < 0) {
    const hint =
      "Machine zero is where the stage stands as a run starts. Measure both min and max from there, so that the travel keeps its length.";
    return problem([minMm > 0 ? "min" : "max"], `the travel of ${travel} leaves out 0.`, hint);
  }
  if (piezo.minVolts >= piezo.maxVolts) {
    const [key, hint] = outOfOrder(["min_voltage", own.piezo?.minVolts], ["max_voltage", own.piezo?.maxVolts]);
    return problem(["piezo", key], `the piezo runs from ${volts}.`, hint);
  }
  if (piezo.restVolts <= piezo.minVolts || piezo.restVolts >= piezo.maxVolts) {
    const message = `the piezo rests at ${piezo.restVolts} V, which is not inside ${volts}.`;
    const hint = "The piezo needs room both ways. Leave rest_voltage out for the middle of that range.";
    return problem(["piezo", "rest_voltage"], message, hint);
  }
  const roomVolts = Math.min(piezo.restVolts - piezo.minVolts, piezo.maxVolts - piezo.restVolts);
  const reachMm = (piezo.strokeMm * roomVolts) / (piezo.maxVolts - piezo.minVolts);
  if (fineRangeMm > reachMm && own.fineRangeMm === undefined) {
    const reach = `${formatLength(reachMm)} one way, and fine moves may take ${formatLength(fineRangeMm)}`;
    const message = `a rest_voltage of ${piezo.restVolts} V leaves the piezo ${reach}.`;
    const hint = `Bring rest_voltage nearer to the middle of ${volts}. If the piezo must rest there, add a fine_range under ${formatLength(reachMm)}.`;
    return problem(["piezo", "rest_voltage"], message, hint);
  }
  if (fineRangeMm > reachMm) {
    const message = `fine_range is ${formatLength(fineRangeMm)}, but the piezo reaches ${formatLength(reachMm)} from rest.`;
    return problem(["fine_range"], message, "Lower fine_range, leaving the piezo some room to correct errors.");
  }
  return [];
}

type Stated = [key: string, value: number | undefined];

/** The key to blame for a lower limit that is not below its upper one, and the hint. */
function outOfOrder([low, lowValue]: Stated, [high, highValue]: Stated): [key: string, hint: string] {
  if (lowValue !== undefined && highValue !== undefined) return [low, `${low} must be below ${high}.`];
  const [written, inherited] = lowValue === undefined ? [high, low] : [low, high];
  return [written, `Check the sign of ${written}, or state ${inherited} too: it is now the reference machine's.`];
}

function roomProblems({ simulation: { room } }: Machine): Problem[] {
  const ranges: [key: string, value: number, low: number, high: number, unit: string][] = [
    ["temperature", room.airCelsius, -39, 99, "°C"],
    ["pressure", room.airPascals / 1000, 11, 139, "kPa"],
    ["humidity", room.airHumidityPercent, 0, 100, "%"],
  ];
  return ranges
    .filter(([, value, low, high]) => value < low || value > high)
    .map(([key, value, low, high, unit]) => ({
      keys: ["simulation", "room", key],
      message: `The room's ${key} is ${value} ${unit}, outside ${low} to ${high} ${unit}.`,
      hint: "Check its unit. The equations for the index of air hold only in that range.",
    }));
}
