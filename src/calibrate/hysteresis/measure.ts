import { byAxis } from "../../machine/devices.js";
import type { AxisSpec, Machine } from "../../machine/machine.js";
import { fixed } from "../../models/digits.js";
import { type Measurement, paceOf, Script } from "../measurement.js";

/**
 * Where the sweep turns, from −1 at the lowest voltage to +1 at the highest. The first half is nested loops, and the
 * second is loops off centre, so that a model of the one is really tested by the other. It ends with no memory left.
 */
const REVERSALS = [
  ...[1, -1, 1, -0.8, 0.65, -0.5, 0.35, -0.22, 0.13, -0.07, 0.035, -0.015],
  ...[0.9, 0.5, 0.7, -0.95, -0.3, -0.6, 0.55, -0.38, 0.24, -0.13, 0.05, 0],
];
/** At these reversals the voltage is held, to show the creep. */
const HELD = new Set([1, 2, 12, 15]);
const HOLD_SECONDS = 0.5;
/** Clear of the limits. A serial rig may start off rest, and drives harder to make up for the hysteresis. */
const PART_OF_RANGE = { tickByTick: 0.96, serial: 0.85 };
/** With no feedback, a sound piezo may miss by this share of its stroke. */
const OPEN_LOOP_ERROR = 0.3;
const LEG_SECONDS = 0.15;
const ROW_SECONDS = 0.005;

/**
 * Sweeps the piezo open loop over its voltage range, with the screw at rest, and reads the laser.
 * `offVolts` is how far from rest it will start, as it does where a controller has closed its loop at machine zero.
 */
export function planSweep(axis: AxisSpec, machine: Machine, offVolts = 0): Measurement {
  const { name, index, piezo } = axis;
  const mmPerVolt = piezo.strokeMm / (piezo.maxVolts - piezo.minVolts);
  const pace = paceOf(machine);
  const partOfRange = pace === 1 ? PART_OF_RANGE.tickByTick : PART_OF_RANGE.serial;
  // Only where every tick is seen can a voltage be paired with the reading that it caused.
  const lag = pace === 1 ? machine.delayTicks : 0;
  const rowTicks = Math.max(1, Math.round((pace * ROW_SECONDS) / machine.periodSeconds));
  const script = new Script(axis, "fine");
  // Every axis, as the gains may not suit the stage yet.
  script.add({ op: "disable", feature: "feedback", axes: machine.axes.map((it) => it.name) });
  // A piezo with no screw under it has only its own travel.
  const alone = machine.devices.length > 0 && !byAxis(machine, "coarse")[index];
  const restMm = alone ? 0 : script.makeRoomForPiezo();
  const firstLine = script.records.length + 1;
  let fromMm = restMm;
  REVERSALS.forEach((part, turn) => {
    const reachVolts = part > 0 ? piezo.maxVolts - piezo.restVolts : piezo.restVolts - piezo.minVolts;
    const travelMm = alone ? Math.abs(part > 0 ? axis.maxMm : axis.minMm) : Infinity;
    const centreMm = part === 0 ? restMm : restMm - offVolts * mmPerVolt;
    const toMm = centreMm + part * Math.min(partOfRange * reachVolts * mmPerVolt, travelMm);
    if (toMm !== fromMm) script.moveTo(toMm, Math.abs(toMm - fromMm) / (pace * LEG_SECONDS));
    // A row must fall on each turning point.
    script.wait(HELD.has(turn) ? pace * HOLD_SECONDS : 2 * rowTicks * machine.periodSeconds);
    fromMm = toMm;
  });

  const followingErrorMm = Math.max(axis.followingErrorMm, OPEN_LOOP_ERROR * piezo.strokeMm);
  const swept = { ...axis, fineRangeMm: piezo.strokeMm, followingErrorMm };
  const samples: { seconds: number; volts: number; mm: number }[] = [];
  return {
    title: `piezo sweep of ${name}`,
    records: script.records,
    // The piezo's own voltage limits bound the sweep. The fine range is only what leaves headroom for feedback.
    machine: { ...machine, axes: machine.axes.map((it) => (it.name === name ? swept : it)) },
    observer: {
      tick({ record, seconds, piezoVolts, measuredMm }) {
        if (record && record.sourceLine >= firstLine)
          samples.push({ seconds, volts: piezoVolts[index], mm: measuredMm[index] - restMm });
      },
    },
    rows() {
      const rows = [["time_s", "voltage_V", "displacement_um"]];
      let nextSeconds = 0;
      samples.slice(0, samples.length - lag).forEach(({ seconds, volts }, i) => {
        if (seconds < nextSeconds) return;
        nextSeconds = seconds + (rowTicks - 0.5) * machine.periodSeconds;
        rows.push([fixed(seconds, 4), fixed(volts, 3), fixed(1000 * samples[i + lag].mm, 3)]);
      });
      return rows;
    },
  };
}
