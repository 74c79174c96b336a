// Commissions a machine of devices, as far as its links allow. They are too slow to show a resonance, so the loops stay as they are.
import type { RunExperiment } from "../calibrate/measurement.js";
import { InputError } from "../lang/diagnostic.js";
import type { Axis } from "../lang/ir.js";
import { channelsOf, followerOf, hasFeature } from "../machine/devices.js";
import type { AxisSpec, Machine } from "../machine/machine.js";
import { significant } from "../models/digits.js";
import type { Commissioned, StepContext, Keys } from "./context.js";
import { type DeviceTrial, tryAxes } from "./device-trial.js";
import {
  type DeviceQuiet,
  measureDeviceNoise,
  lostMotionAtRest,
  wiredRoles,
  startingVolts,
  tryPiezo,
  tryScrew,
} from "./device-wiring.js";
import { type MeasuredHysteresis, measureHysteresis } from "./hysteresis.js";
import { nanometres } from "./key-values.js";
import { smallSignalRatioOf } from "./nominal.js";
import { mapSeconds, type MeasuredMap, measureMap } from "./screw.js";
import { fitTwin } from "./twin/fit.js";
import { checkNoise, checkStroke } from "./wiring-faults.js";

const SECONDS = { quiet: 12, wiring: 3, sweep: 47, reversals: 14, trial: 6, fetch: 20 };

export interface DeviceAxis {
  axis: Axis;
  quiet: DeviceQuiet;
  hysteresis?: MeasuredHysteresis;
  /** The lost motion is that between stops from either side. */
  screw?: MeasuredMap & { lostMotionMm: number };
}

export interface DevicesCommissioned extends Commissioned {
  /** Those that have a sensor. */
  deviceAxes: DeviceAxis[];
  deviceTrials: DeviceTrial[];
}

/** Before anything is connected. */
export function requireSensor(machine: Machine): void {
  if (channelsOf(machine, "sensor").length > 0) return;
  throw new InputError(
    `No axis of ${machine.name} has a sensor, so nothing can tell how its stages move.`,
    'Give an axis one, as in sensor = { device = "laser" }, or read an instrument\'s file with `mprog calibrate`.',
  );
}

/** Machine time, roughly, for the confirmation and the progress bar. */
export function expectedSeconds(machine: Machine): number {
  const fetchSeconds = followerOf(machine) === "timed" ? SECONDS.fetch : 0;
  return machine.axes.reduce((sum, axis) => {
    const { sensor, screw, openPiezo } = wiredRoles(machine, axis);
    const ownSeconds = (openPiezo ? SECONDS.sweep : 0) + (screw ? mapSeconds(axis, machine) + SECONDS.reversals : 0);
    return sensor ? sum + SECONDS.wiring + ownSeconds + SECONDS.trial + fetchSeconds : sum;
  }, SECONDS.quiet);
}

export async function commission(
  run: RunExperiment,
  machine: Machine,
  context: StepContext,
): Promise<DevicesCommissioned> {
  const { step, machineWith } = context;
  const specOf = ({ axis }: DeviceAxis): AxisSpec => machine.axes.find(({ name }) => name === axis)!;
  step("noise at rest");
  const deviceAxes = (await measureDeviceNoise(run, machine)).map((quiet): DeviceAxis => ({ axis: quiet.axis, quiet }));

  for (const found of deviceAxes) {
    const [axis, { rmsMm, even }] = [specOf(found), found.quiet];
    const has = wiredRoles(machine, axis);
    step(`sign and scale of ${axis.name}`);
    if (has.piezo) checkNoise(axis, { rmsMm, noiseMm: even?.noiseMm ?? 0, tones: even?.tones ?? [] });
    if (has.piezo) await tryPiezo(run, machine, axis, rmsMm);
    if (has.screw) await tryScrew(run, machine, axis);
  }
  const axes: Keys = {};
  for (const found of deviceAxes) {
    const axis = specOf(found);
    const has = wiredRoles(machine, axis);
    if (has.openPiezo) {
      step(`hysteresis of ${axis.name}`);
      found.hysteresis = await measureHysteresis(run, machine, axis, await startingVolts(run, machine, axis));
      checkStroke(axis, found.hysteresis.strokeMm / axis.piezo.strokeMm, false);
    }
    if (has.screw) {
      step(`screw of ${axis.name}`);
      const map = await measureMap(run, machine, axis);
      found.screw = { ...map, lostMotionMm: await lostMotionAtRest(run, machine, axis, map.reversalMm) };
    }
    const { hysteresis, screw } = found;
    axes[axis.name] = {
      ...(hysteresis && { piezo: { small_signal_gain: smallSignalRatioOf(hysteresis.smallSignalRatio) } }),
      ...(screw && {
        screw: {
          ...(screw.leadMm && { lead: `${screw.leadMm} mm` }),
          lost_motion: nanometres(significant(screw.lostMotionMm)),
        },
      }),
    };
  }

  const tables = deviceAxes.flatMap(({ hysteresis, screw }) => [hysteresis, screw].flatMap((it) => it?.table ?? []));
  step("twin");
  const keys = { axis: axes, ...(await twinKeys(axes, deviceAxes, context)) };
  const { deviceTrials, untried } = await tryAxes(run, machineWith(keys, tables), deviceAxes, context);
  return { keys, tables, notMeasured: [...notMeasured(machine, deviceAxes), ...untried], deviceAxes, deviceTrials };
}

/** A simulated drive overshoots, so the twin's gap is set by making the same stops on it. */
async function twinKeys(axis: Keys, found: DeviceAxis[], { machineWith, simulate }: StepContext): Promise<Keys> {
  const machine = machineWith({ axis });
  const measured = found.map(({ axis: name, quiet, hysteresis, screw }) => ({
    ...{ axis: name, quiet: quiet.even, hysteresis },
    ...{ map: screw, lostMotionMm: screw?.lostMotionMm },
  }));
  const draft = machineWith({ axis, ...fitTwin(machine, measured) });
  for (const it of measured) {
    const { map } = it;
    if (!map) continue;
    const spec = draft.axes.find(({ name }) => name === it.axis)!;
    const twinMm = await simulate(draft, 1, (run) => lostMotionAtRest(run, draft, spec, map.reversalMm));
    it.lostMotionMm = 2 * map.lostMotionMm - twinMm;
  }
  return fitTwin(machine, measured);
}

function notMeasured(machine: Machine, found: DeviceAxis[]): string[] {
  const isTimed = followerOf(machine) === "timed";
  const rate = `${Math.round(found[0].quiet.sampleHz)} readings a second`;
  const hasPiezo = machine.axes.some((axis) => wiredRoles(machine, axis).piezo);
  const ofAxes = machine.axes.flatMap((axis) => {
    const { name } = axis;
    const { sensor, piezo, openPiezo } = wiredRoles(machine, axis);
    const { screw, quiet } = found.find((it) => it.axis === name) ?? {};
    if (!sensor) return `anything of ${name}, which has no sensor.`;
    return [
      piezo && !openPiezo && `the hysteresis of ${name}, whose piezo closes its own loop.`,
      screw && !screw.leadMm && `the lead of ${name}, as no error was seen to repeat with each turn of its screw.`,
      !quiet?.even &&
        `the spectrum of ${name} at rest, as its readings are not evenly spaced. The twin keeps the noise that the machine file gave.`,
    ].filter((it) => it !== false && it !== undefined);
  });
  const loop = isTimed
    ? "The controller keeps its own gains and filters, and no margin was checked"
    : "The loop takes its gains from the delay that each run measures";
  return [
    hasPiezo &&
      `resonances, delay, slew limit and coupling of the piezos, as the links are too slow (${rate}). ${loop}; the twin keeps the values that the machine file gave.`,
    found.some(({ screw }) => screw) && "the screws' drives and friction, as the devices close those loops themselves.",
    !machine.devices.some((device) => hasFeature(device, "air")) &&
      found.some(({ screw }) => screw) &&
      "the air, as there is no air sensor. The error maps include today's error from the air.",
    ...ofAxes,
  ].filter((it) => it !== false);
}
