// Grbl's settings, held against the machine file. mprog writes no setting: it says which line to send.
import { fixedPoint, printableBytes } from "../link/wire-text.js";
import { endsMm } from "../../machine/devices.js";
import { EIGHT_BIT_STEP_HZ, type GrblAxis, type GrblSpec, maskOf, placeOf } from "./definition.js";

export interface Board {
  identity: string;
  hal: boolean;
  eightBit: boolean;
  /** Opening the port has restarted it, as it does an Arduino. */
  restarted: boolean;
  /** How it was built. `Z` puts zero where homing ends, and `H` homes single axes. */
  options: string;
  settings: Map<number, number>;
  /** Those that do more than set modes, as in `$N0=M3`. */
  startUpLines: string[];
}

const ONLY_MODES = /^\$N\d=(G(1[7-9]|2[01]|4[09]|5[4-9]|80|9[0134])|M0?[59]|[FS][\d.]+| )*$/i;
const SPARE_SECONDS = 5;
/** Homing may end this far outside the travel. */
const SPARE_MM = 1;

export const activeStartUpLines = (lines: string[]): string[] =>
  lines.filter((line) => line.startsWith("$N") && !ONLY_MODES.test(line));

export function settingProblems(
  board: Board,
  { settings: { homing }, coarse: axes }: GrblSpec,
  laser = false,
): string[] {
  const setting = (number: number): number => board.settings.get(number) ?? NaN;
  const problems = new Set<string>();
  for (const line of board.startUpLines)
    problems.add(
      `Grbl runs ${printableBytes(line)} after a reset and homing. Send it ${line.slice(0, 4)} while unlocked.`,
    );

  function require(number: number, wanted: number, why: string, [least, most] = [wanted, wanted]): void {
    // Settings are listed to three decimals, from 32-bit floats.
    const [value, rounding] = [setting(number), 0.0006 + 1e-7 * wanted];
    if (value >= least - rounding && value <= most + rounding) return;
    const found = Number.isNaN(value) ? `no $${number}` : `$${number}=${value}`;
    const otherwise = number >= 100 ? ", or correct the machine file" : "";
    problems.add(`Grbl has ${found}, but ${why}. Send it $${number}=${fixedPoint(wanted, 3)}${otherwise}.`);
  }

  function checkStepRate({ name, stepsPerMm, velocityMmPerS }: GrblAxis, topMmPerMin: number): void {
    const [mostMmPerMin, why] = [(60 * EIGHT_BIT_STEP_HZ) / stepsPerMm, `gives ${EIGHT_BIT_STEP_HZ} steps a second`];
    const mostMmPerS = Math.floor(mostMmPerMin / 0.06) / 1000;
    if (stepsPerMm * velocityMmPerS > EIGHT_BIT_STEP_HZ)
      problems.add(`This board ${why}. Keep ${name}'s velocity to ${mostMmPerS} mm/s, or use grblHAL.`);
    else if (homing && topMmPerMin > mostMmPerMin)
      for (const number of [24, 25]) require(number, mostMmPerMin, `this board only ${why}`, [0, mostMmPerMin]);
  }

  /** An axis with its bit in $23 homes toward -, and unless homing sets zero, Grbl then counts from -$130. */
  function checkTravel(axis: GrblAxis, number: number): void {
    const [{ name, key, zeroMm, fullTravelMm }, [lowMm, highMm], pullOffMm] = [axis, endsMm(axis), setting(27)];
    const [down, setsZero] = [setting(23) & maskOf([axis]), board.options.includes("Z")];
    const fromLength = down && !setsZero;
    const switchMm = setsZero ? (down ? -pullOffMm : pullOffMm) : down ? -setting(number) : 0;
    const gapMm = down ? lowMm - switchMm : switchMm - highMm;
    // The soft limits of grblHAL keep the pull-off from both switches.
    const marginMm = board.hal && setting(20) ? pullOffMm : 0;
    const homes = `${name} homes toward ${down ? "-" : "+"}, to a switch at ${switchMm} mm`;
    if (fullTravelMm) require(number, fullTravelMm, `${key("full_travel")} is ${fullTravelMm} mm`);
    if (fromLength && highMm <= 0 && !fullTravelMm) {
      const why = `${homes}, while its travel starts at ${lowMm} mm and no ${key("full_travel")} is stated`;
      require(number, pullOffMm - lowMm, why, [marginMm - lowMm, pullOffMm + SPARE_MM - lowMm]);
    } else if (gapMm < marginMm - 1e-6 || (fromLength && highMm > 0)) {
      const wantedMm = fixedPoint(zeroMm + (down ? 1 : -1) * (pullOffMm - gapMm), 3);
      problems.add(`${homes}, and cannot cover ${lowMm} to ${highMm} mm. Set ${key("zero")} = "${wantedMm} mm".`);
    } else if (setting(20)) {
      const farMm = Math.max(-lowMm, highMm) + marginMm;
      require(number, farMm, `${name}'s travel passes that soft limit`, [farMm, Infinity]);
    }
  }

  require(1, 255, "releasing idle motors lets the stage slip");
  require(10, setting(10) | 1, "mprog needs machine coordinates in its reports");
  require(13, 0, "mprog needs reports in millimetres");
  if (laser) require(32, 1, "only its laser mode switches a laser off during a hold");
  if (laser && board.hal) require(63, setting(63) | 1, "the laser must be off during a hold");
  // In grblHAL $21 and $22 are sets of bits, of which the first is the switch.
  if (!homing && setting(22) & 1) require(22, 0, "the machine file has homing = false");
  if (homing) require(21, setting(21) | 1, "the limit switches must stop the stage");
  if (homing) require(22, setting(22) | (board.hal ? 5 : 1), "it must stay locked until it is homed");
  // Only grblHAL tells which axes it homes, pass by pass.
  const passes = [44, 45, 46, 47, 48, 49].filter((number) => homing && board.hal && board.settings.has(number));
  if (passes.reduce((mask, number) => mask | setting(number), 0) !== maskOf(axes)) {
    const zMask = maskOf(axes.filter(({ name }) => name === "Z"));
    const masks = [zMask, maskOf(axes) - zMask].filter(Boolean);
    passes.forEach((number, i) => require(number, masks[i] ?? 0, "it must home the machine's axes, and no others"));
  }
  for (const axis of axes) {
    const [{ name, stepsPerMm, velocityMmPerS: mmPerS, feed, rapid }, place] = [axis, placeOf(axis)];
    const mmPerS2 = Math.min(feed.accelerationMmPerS2, rapid.accelerationMmPerS2);
    require(100 + place, stepsPerMm, `${name} has ${stepsPerMm} steps per mm`);
    require(110 + place, 60 * mmPerS, `${name} must reach ${mmPerS} mm/s`, [60 * mmPerS, Infinity]);
    require(120 + place, mmPerS2, `${name} may accelerate at ${mmPerS2} mm/s² at most`, [0, mmPerS2]);
    if (board.eightBit) checkStepRate(axis, setting(110 + place));
    if (homing) checkTravel(axis, 130 + place);
  }
  return [...problems];
}

/** The longest that a feed hold can take. */
export function brakingSeconds({ settings }: Board, { coarse }: GrblSpec): number {
  return Math.max(...coarse.map((axis) => axis.velocityMmPerS / (settings.get(120 + placeOf(axis)) || Infinity)));
}

/** In each of three passes Grbl searches 1.5 travels, and locates the switch within 5 pull-offs, no faster than $110. */
export function homingSeconds({ settings }: Board): number {
  const setting = (number: number): number => settings.get(number) ?? 1;
  const mmPerS = (number: number): number => Math.max(1, Math.min(...[number, 110, 111, 112].map(setting))) / 60;
  const pullOffsMm = 3 * setting(43) * setting(27);
  const seekMm = 1.5 * (setting(130) + setting(131) + setting(132)) + 2 * pullOffsMm;
  return Math.ceil(SPARE_SECONDS + seekMm / mmPerS(25) + (5 * pullOffsMm) / mmPerS(24));
}
