import { InputError } from "../../lang/diagnostic.js";
import type { RecordOf } from "../../lang/ir.js";
import { formatLength } from "../../lang/units.js";
import { byAxis } from "../../machine/devices.js";
import type { AxisSpec, Machine } from "../../machine/machine.js";
import { fixed } from "../../models/digits.js";
import { Random } from "../../models/random.js";
import { type Measurement, paceOf, Script } from "../measurement.js";
import { indices } from "../statistics.js";

/** How far past an outer target the axis turns round: far more than any lost motion. */
const OVERRUN_MM = 0.1;
const READING_SECONDS = 0.02;

export interface AxisTest {
  /** The outer targets; by default as near the ends of the travel as can be. */
  fromMm?: number;
  toMm?: number;
  targets: number;
  runs: number;
  speedMmPerS: number;
  dwellSeconds: number;
  /** Each reading is a mean over this long under Hann's window, which tones above 2 / this hardly pass. */
  windowSeconds?: number;
  /** How far a target may be moved from its even place, in all; by default a turn of the screw. */
  scatterMm?: number;
  /** Values that replace the air sensor's. Without this, the laser is not corrected for air. */
  air?: Pick<RecordOf<"air">, "celsius" | "pascals" | "humidityPercent">;
  /** A map to have loaded, so as to test it. */
  mapPath?: string;
}

interface Stop {
  targetMm: number;
  direction: number;
  run: number;
  /** Of X, Y and Z, and the sum of the samples' weights. */
  sumsMm: number[];
  samples: number;
  startSeconds: number;
}

/** ISO 230-2's linear cycle: the screw alone stops at each target going up, then going down, and the laser reads it. */
export function planAxisTest(axis: AxisSpec, machine: Machine, test: AxisTest): Measurement {
  const targetsMm = onWholeSteps(chooseTargets(axis, test), byAxis(machine, "coarse")[axis.index]?.stepsPerMm);
  const script = new Script(axis, "coarse").withoutFeedback();
  const { windowSeconds } = test;
  if (test.air) script.add({ op: "air", model: "edlen", ...test.air });
  if (test.mapPath) script.add({ op: "load", table: "errormap", axes: [axis.name], path: test.mapPath });

  const stops = new Map<number, Stop>();
  for (let run = 1; run <= test.runs; run++) {
    for (const direction of [1, -1]) {
      const ordered = direction > 0 ? targetsMm : targetsMm.toReversed();
      script.moveTo(ordered[0] - direction * OVERRUN_MM, test.speedMmPerS);
      script.wait(test.dwellSeconds);
      for (const targetMm of ordered) {
        script.moveTo(targetMm, test.speedMmPerS);
        script.wait(test.dwellSeconds);
        const line = script.wait(windowSeconds ?? paceOf(machine) * READING_SECONDS);
        stops.set(line, { targetMm, direction, run, sumsMm: [0, 0, 0], samples: 0, startSeconds: 0 });
      }
    }
  }
  script.moveTo(0, test.speedMmPerS);

  const others = machine.axes.filter((other) => other !== axis);
  return {
    title: `positioning test of ${axis.name}${test.mapPath ? " with its map" : ""}`,
    records: script.records,
    observer: {
      tick({ record, seconds, measuredMm }) {
        const stop = record?.op === "dwell" ? stops.get(record.sourceLine) : undefined;
        if (!stop) return;
        stop.startSeconds ||= seconds - machine.periodSeconds / 2;
        const weight = windowSeconds ? Math.sin((Math.PI * (seconds - stop.startSeconds)) / windowSeconds) ** 2 : 1;
        for (let i = 0; i < 3; i++) stop.sumsMm[i] += weight * measuredMm[i];
        stop.samples += weight;
      },
    },
    rows: () => [
      ["target_mm", "direction", "run", "measured_mm", ...others.map(({ name }) => `across_${name}_mm`)],
      // A stop that was passed with no sample stays in, as NaN, for the reader to refuse.
      ...[...stops.values()]
        .slice(0, [...stops.values()].findLastIndex(({ samples }) => samples > 0) + 1)
        .map(({ targetMm, direction, run, sumsMm, samples }) => [
          fixed(targetMm, 6),
          direction > 0 ? "+" : "-",
          String(run),
          ...[axis, ...others].map(({ index }) => fixed(sumsMm[index] / samples, 7)),
        ]),
    ],
  };
}

/** A stepper stops on the nearest step, and the map would take the difference for an error of the screw. */
function onWholeSteps(targetsMm: number[], stepsPerMm: number | undefined): number[] {
  return stepsPerMm ? [...new Set(targetsMm.map((mm) => Math.round(mm * stepsPerMm) / stepsPerMm))] : targetsMm;
}

/** Evenly spread, then each inner one moved at random, as the standard asks, so that they fall all round the screw. */
function chooseTargets({ name, minMm, maxMm, screw }: AxisSpec, test: AxisTest): number[] {
  const [lowestMm, highestMm] = [minMm + OVERRUN_MM, maxMm - OVERRUN_MM];
  const { fromMm = lowestMm, toMm = highestMm, targets, scatterMm = screw.leadMm } = test;
  const stepMm = (toMm - fromMm) / (targets - 1);
  if (fromMm < lowestMm - 1e-9 || toMm > highestMm + 1e-9 || !(stepMm >= 1e-4)) {
    throw new InputError(
      `${name} cannot be tested from ${formatLength(fromMm)} to ${formatLength(toMm)}.`,
      `Give a --from that is below --to. Keep both within ${formatLength(lowestMm)} to ${formatLength(highestMm)}, which leaves room to turn round.`,
    );
  }
  const random = new Random(targets);
  return indices(targets).map((i) => {
    const shiftMm = i > 0 && i < targets - 1 ? random.uniform(-0.5, 0.5) * Math.min(scatterMm, stepMm / 2) : 0;
    return Number((fromMm + i * stepMm + shiftMm).toFixed(6));
  });
}
