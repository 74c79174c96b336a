// A first program for a machine: a short step on each axis, judged no finer than its devices can tell.
import { byAxis } from "../../machine/devices.js";
import type { Machine } from "../../machine/machine.js";
import { inPositionMm } from "../../machine/targets.js";

const STEP_UM = 40;
const FEED_UM_PER_S = 100;
const PIEZO_TOLERANCE_UM = 0.2;
/** For an axis whose limits are not yet filled in. */
const CAUTIOUS = { stepUm: 5, feedUmPerS: 20, toleranceUm: 0 };

function planOf(machine: Machine, name: string): typeof CAUTIOUS {
  const { index, minMm, maxMm, velocityMmPerS } = machine.axes.find((axis) => axis.name === name)!;
  const [coarse, piezo, sensor] = (["coarse", "piezo", "sensor"] as const).map((role) => byAxis(machine, role)[index]);
  const reachUm = (mm: number): number => Math.min(STEP_UM, Math.floor(800 * mm));
  const byPiezo = piezo && (sensor || (piezo.ownLoop && !coarse));
  return {
    stepUm: reachUm(maxMm) >= reachUm(-minMm) ? reachUm(maxMm) : -reachUm(-minMm),
    feedUmPerS: Math.min(FEED_UM_PER_S, 1000 * velocityMmPerS),
    // A piezo in open loop has no reading at all.
    toleranceUm: byPiezo
      ? PIEZO_TOLERANCE_UM
      : coarse && (sensor || !piezo || piezo.ownLoop)
        ? Math.ceil(1000 * inPositionMm(coarse))
        : 0,
  };
}

export function firstProgram(axes: readonly string[], machine?: Machine): string {
  const steps = axes.map((name) => {
    const { stepUm, feedUmPerS, toleranceUm } = machine ? planOf(machine, name) : CAUTIOUS;
    const judged = toleranceUm > 0 ? `expect position ${name} <= ${toleranceUm}um\n` : "";
    return `mark "${name} out and back"\nG1 ${name}${stepUm}um F${feedUmPerS}um/s\nG4 P200ms\n${judged}G1 ${name}0\n`;
  });
  const air = machine?.devices.some(({ sensor }) => sensor.length > 0) && machine.devices.some(({ can }) => can.air);
  return [
    `; Each axis in turn makes a short step from machine zero, and returns.\n${air ? "enable edlen\n" : ""}G21 G90\n`,
    ...steps,
    "M2\n",
  ].join("\n");
}
