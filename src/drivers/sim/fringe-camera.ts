import type { LevelingTable, SimulatedTable } from "../../machine/machining.js";
import { pixelPlaces } from "../../models/fringes.js";
import type { Random } from "../../models/random.js";
import type { Camera } from "../../runtime/rig.js";
import { SINE } from "./curve.js";
import { Noise } from "./noise.js";

const FULL_SCALE = 255;
const CENTRE_LEVEL = 130;
const CONTRAST = 0.8;
/** The beam's brightness in the field's corners, over that at its centre. */
const CORNER_RATIO = 0.5;
/** RMS, of each pixel's sensitivity. */
const PIXEL_SPREAD = 0.02;

/** One draws the individual machine's errors, and the other this run's noise. */
export interface RandomSources {
  specimen: Random;
  noise: Random;
}

export interface FringeCamera extends Camera {
  /** Takes a frame of the mirror, if one is due. */
  watch(pose: Float64Array, seconds: number): void;
}

/** An 8-bit camera behind a Twyman-Green interferometer. A frame arrives one frame after it was taken. */
export function fringeCamera(
  { camera, wavelengthMm }: LevelingTable,
  truth: SimulatedTable,
  randomSources: RandomSources,
): FringeCamera {
  const { xMm, yMm } = pixelPlaces(camera);
  // From 0 at the field's centre to 1 in its corners.
  const outward = xMm.map((x, i) => (((2 * x) / camera.widthMm) ** 2 + ((2 * yMm[i]) / camera.heightMm) ** 2) / 2);
  const levels = outward.map(
    (out) => CENTRE_LEVEL * CORNER_RATIO ** out * (1 + PIXEL_SPREAD * randomSources.specimen.normal()),
  );
  // A dome, about its mean plane.
  const formMm = outward.map((out) => truth.mirrorFormMm * (1 / 3 - out));
  const gaussian = new Noise(randomSources.noise);
  const inTransit = new Uint8ClampedArray(xMm.length);
  let framesTaken = 0;

  function watch(pose: Float64Array, seconds: number): void {
    if (seconds * camera.rateHz < framesTaken) return;
    output.pixels.set(inTransit);
    output.frameCount = framesTaken++;

    const power = seconds >= (truth.blockedAtSeconds ?? Infinity) ? 0 : 1 + truth.flickerRatio * gaussian.next();
    const noise = FULL_SCALE * truth.pixelNoiseRatio;
    const fringesPerMm = 2 / wavelengthMm;
    for (let i = 0; i < inTransit.length; i++) {
      const heightMm = pose[0] - pose[1] * xMm[i] + pose[2] * yMm[i] + formMm[i];
      // The reference mirror is set for mid brightness at a height of zero, which makes the cosine a sine.
      const fringe = 1 + CONTRAST * SINE.atTurns(heightMm * fringesPerMm);
      inTransit[i] = power * levels[i] * fringe + noise * gaussian.next();
    }
  }
  const output = { pixels: inTransit.slice(), frameCount: 0, watch };
  return output;
}
