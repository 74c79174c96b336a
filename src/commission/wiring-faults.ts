// What the first motions say is wrong. A laser that misses one stage's motion is at fault only if it misses both.
import { MOST_DELAY_TICKS } from "../calibrate/tuning/mode-search.js";
import { InputError } from "../lang/diagnostic.js";
import { formatLength } from "../lang/units.js";
import type { AxisSpec, Machine } from "../machine/machine.js";
import { significant } from "../models/digits.js";
import { Fault } from "../runtime/fault.js";
import type { AxisQuiet } from "./quiet.js";

/** A sensor that shows less than this share of a motion has not seen it. One axis may push another by half as much. */
export const MOVES = 0.2;
/** The true stroke over the stated one. Makers allow ±15 %; a sheet that is wrong by half gives 0.67 or less, or 1.5 or more. */
export const STROKE = { least: 0.74, most: 1.33 };
/** RMS, as shares of the stroke: beyond these the loop would shake the tool, or spend the stroke on the room. */
const MOST_NOISE = { laser: 0.003, all: 0.01 };

export interface PiezoAnswer {
  /** Each laser's motion over the command. */
  lasers: number[];
  lagSeconds: number;
  swingMm: number;
}

export interface ScrewAnswer {
  /** Each laser's motion over the command, and the axis's own encoder's. */
  lasers: number[];
  encoder: number;
  distanceMm: number;
}

export const follows = (ratio: number): boolean => Math.abs(ratio - 1) < 0.15;
const moves = (ratio: number): boolean => Math.abs(ratio) > MOVES;
const length = (mm: number): string => formatLength(significant(mm, 2));

export function checkNoise(
  { name, piezo }: AxisSpec,
  { noiseMm, rmsMm, tones }: Pick<AxisQuiet, "noiseMm" | "rmsMm" | "tones">,
): void {
  const amount = (mm: number, share: number): string =>
    `${length(mm)} RMS at rest, and the limit is ${length(share * piezo.strokeMm)}, ${100 * share} % of the piezo's stroke`;
  if (noiseMm > MOST_NOISE.laser * piezo.strokeMm) {
    throw new InputError(
      `The ${name} laser has too much noise: ${amount(noiseMm, MOST_NOISE.laser)}.`,
      "Align it for a stronger signal, and check its cable and grounding.",
    );
  }
  if (rmsMm > MOST_NOISE.all * piezo.strokeMm) {
    const [tone] = tones.filter(({ amplitudeMm }) => amplitudeMm > rmsMm / 2);
    throw new InputError(
      `${name} has too much noise or vibration: ${amount(rmsMm, MOST_NOISE.all)}.`,
      tone
        ? `Much of it is at ${significant(tone.hertz)} Hz. Stop or isolate what runs at that rate, and check that the screw's drive is not hunting.`
        : "Isolate the machine from the floor, and shield the beam from draughts.",
    );
  }
}

export function checkAnswers({ axes }: Machine, slot: number, piezo: PiezoAnswer, screw: ScrewAnswer): void {
  const { name } = axes[slot];
  const seenBy = ({ lasers }: { lasers: number[] }): string | undefined =>
    axes.find((_, i) => moves(lasers[i]) && lasers.every((it) => Math.abs(it) <= Math.abs(lasers[i])))?.name;
  const [piezoSeenBy, screwSeenBy] = [seenBy(piezo), seenBy(screw)];
  const [swing, distance] = [length(piezo.swingMm), length(screw.distanceMm)];
  const { encoder } = screw;
  const [byPiezo, byScrew] = [piezo.lasers[slot], screw.lasers[slot]];

  for (const [stage, other, channels] of [
    ["piezo", piezoSeenBy, "amplifier channels"],
    ["screw", screwSeenBy, "drives"],
  ]) {
    if (!other || other === name) continue;
    if (piezoSeenBy === screwSeenBy)
      throw new InputError(
        `The lasers are swapped: the ${other} laser sees the ${name} piezo and screw move.`,
        `Exchange the laser channels of ${name} and ${other}.`,
      );
    throw new InputError(
      `The ${stage}s are swapped: the ${other} laser sees the ${name} ${stage} move.`,
      `Exchange the ${channels} of ${name} and ${other}.`,
    );
  }

  if (!piezoSeenBy && !screwSeenBy) {
    const unseen = `the piezo was sent ${swing} and the screw ${distance}`;
    if (!moves(encoder))
      throw new InputError(
        `Nothing moves on ${name}: ${unseen}, and neither the laser nor the encoder shows it.`,
        "Check that the drive, the amplifier and the laser are on, and that the rig sends its commands.",
      );
    throw new Fault(
      "laser-frozen",
      `The ${name} laser is frozen: ${unseen}, which only the encoder shows. Check the laser's counter and cable, and that its beam meets the moving mirror.`,
    );
  }
  if (!piezoSeenBy)
    throw new InputError(
      `The ${name} piezo is dead: it was sent ${swing} and did not move, though the laser sees the screw move.`,
      "Check that its amplifier is on and enabled, and check its cable.",
    );
  if (!screwSeenBy && !moves(encoder))
    throw new InputError(
      `The ${name} screw is stuck: it was sent ${distance}, and neither its encoder nor the laser moved.`,
      "Check that its drive is on and enabled, its brake is off, and nothing blocks the carriage.",
    );
  if (!screwSeenBy)
    throw new InputError(
      `The ${name} motor turns and the carriage stays: the encoder shows a move of ${distance}, and the laser sees only the piezo move.`,
      "Check for a loose coupling or nut.",
    );

  if (byPiezo < 0 && byScrew < 0)
    throw new InputError(
      `The ${name} laser is reversed: it counts down when the piezo or the screw is sent toward +.`,
      "Reverse the sign of its reading.",
    );
  if (byPiezo < 0)
    throw new InputError(
      `The ${name} piezo is reversed: a rising voltage moves the stage toward −, by the laser and the screw.`,
      "Mirror its voltage about the middle of the range, or reverse both the laser and the screw. Do not swap the wires of a piezo stack.",
    );
  if (byScrew < 0)
    throw new InputError(
      `The ${name} screw is reversed: sent toward +, it moves the stage toward −, by the laser and the piezo.`,
      encoder < 0
        ? "Reverse the sign of the drive's command."
        : "Reverse the signs of the drive's command and of its encoder.",
    );
  if (!moves(encoder))
    throw new InputError(
      `The ${name} encoder does not count: the laser saw the screw move by ${distance}.`,
      "Check its cable, and that the rig reads it.",
    );
  if (encoder < 0)
    throw new InputError(
      `The ${name} encoder is reversed: it counts down as the laser and the screw go toward +.`,
      "Reverse the sign of its reading.",
    );
  if (!follows(byScrew) || !follows(encoder)) {
    throw new InputError(
      `The ${name} screw is out of scale: the laser shows ${significant(byScrew, 2)} times what it was sent, and the encoder ${significant(encoder, 2)} times.`,
      `Check the lead and the counts per turn that the rig uses, the laser's count and passes, and that the lost motion is under ${length(screw.distanceMm / 2)}.`,
    );
  }
}

export function checkLag({ name }: AxisSpec, { lagSeconds }: PiezoAnswer, periodSeconds: number): void {
  const mostSeconds = MOST_DELAY_TICKS * periodSeconds;
  if (lagSeconds <= mostSeconds) return;
  throw new InputError(
    `The ${name} laser follows the piezo ${significant(1000 * lagSeconds, 2)} ms late, and the limit is ${significant(1000 * mostSeconds)} ms.`,
    "Switch off any filter or buffer in the amplifier and the laser's counter, or state a lower servo.rate.",
  );
}

export function checkStroke({ name, piezo }: AxisSpec, ratio: number, atLeast: boolean): void {
  if (ratio >= STROKE.least && ratio <= STROKE.most) return;
  const found = `${atLeast ? "at least" : "about"} ${length(ratio * piezo.strokeMm)}`;
  throw new InputError(
    `The ${name} piezo's stroke is ${found}, and the machine file says ${formatLength(piezo.strokeMm)}.`,
    `Check that piezo.stroke is the travel from ${piezo.minVolts} V to ${piezo.maxVolts} V, and check the amplifier's gain.`,
  );
}
