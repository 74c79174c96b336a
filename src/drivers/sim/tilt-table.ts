import type { Machine, Piezo } from "../../machine/machine.js";
import { type LevelingTable, REFERENCE_SIMULATED_TABLE, tableMmPerN } from "../../machine/machining.js";
import { Filter, lowpass } from "../../models/filters.js";
import { heightsAt, inverse3, transform3 } from "../../models/table-pose.js";
import type { Camera } from "../../runtime/rig.js";
import { Curve, formError } from "./curve.js";
import { FineStage } from "./fine-stage.js";
import { type RandomSources, fringeCamera } from "./fringe-camera.js";

const DAMPING_RATIO = 0.05;
const AMPLIFIER_SECONDS = 0.001;
const STACK = { hysteresisRatio: 0.12, creepPerDecade: 0.01, dacBits: 16 };
/** The carriages' errors repeat over this, so that any travel of this length meets their whole range. */
const REPEAT_MM = 50;
const WAVES = [1, 2, 5];

export interface TiltTable {
  /** Input: the force that presses it down. */
  loadN: number;
  readonly pose: Float64Array;
  readonly camera: Camera;
  /** After the carriages' step. */
  step(volts: Float64Array, seconds: number): void;
}

/** The leveling table: three piezos that ring, under a camera, on the X and Y among the machine's `carriages`. */
export function tiltTable(
  machine: Machine,
  table: LevelingTable,
  carriages: { positionMm: number }[],
  randomSources: RandomSources,
): TiltTable {
  const random = randomSources.specimen;
  const { periodSeconds, simulation } = machine;
  const truth = simulation.leveling ?? REFERENCE_SIMULATED_TABLE;
  const piezo: Piezo = {
    ...table.piezo,
    restVolts: (table.piezo.minVolts + table.piezo.maxVolts) / 2,
    resonanceHz: table.resonanceHz,
    dampingRatio: DAMPING_RATIO,
    amplifierSeconds: AMPLIFIER_SECONDS,
  };
  const legs = truth.gainRatios.map(
    (gainRatio) => new FineStage(piezo, { ...STACK, gainRatio }, periodSeconds, random),
  );
  const withPlaceError = (mm: number): number => mm + random.uniform(-truth.placeErrorMm, truth.placeErrorMm);
  const places = table.places.map(({ xMm, yMm }) => ({ xMm: withPlaceError(xMm), yMm: withPlaceError(yMm) }));
  const posePerLeg = Float64Array.from(inverse3(heightsAt(places)).flat());
  const turns = Array.from({ length: 512 }, (_, i) => i / 512);
  const waviness = (range: number): Curve => new Curve(formError(WAVES, 1, turns, range, random));
  const guideways = machine.axes.flatMap(({ name, index }, i) => {
    const { straightnessMm, pitchRad } = simulation.axes[index];
    const errors = [2 * straightnessMm, pitchRad, pitchRad].map(waviness);
    return name === "Z" ? [] : [{ carriage: carriages[i], errors }];
  });
  const sag = new Filter(lowpass(Math.min(table.resonanceHz, 0.25 / periodSeconds), periodSeconds));
  const mmPerN = tableMmPerN(table);
  const camera = fringeCamera(table, truth, randomSources);
  const [legsMm, pose] = [new Float64Array(3), new Float64Array(3)];

  function step(this: TiltTable, volts: Float64Array, seconds: number): void {
    for (let i = 0; i < 3; i++) {
      legs[i].commandVolts = volts[i];
      legs[i].step();
      legsMm[i] = legs[i].positionMm;
    }
    transform3(posePerLeg, legsMm, pose);
    for (const { carriage, errors } of guideways) {
      for (let i = 0; i < 3; i++) pose[i] += errors[i].atTurns(carriage.positionMm / REPEAT_MM);
    }
    pose[0] -= sag.next(this.loadN * mmPerN);
    camera.watch(pose, seconds);
  }
  return { loadN: 0, pose, camera, step };
}
