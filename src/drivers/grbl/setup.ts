// Grbl's settings and state, held against the machine file. mprog writes no setting: it says which line to send.
import { fixedPoint } from "../link/wire-text.js";
import { endsMm, type GrblSpec } from "./definition.js";
import type { Grbl } from "./protocol.js";

const SPARE_SECONDS = 5;

/** Settings are listed to three decimals, from 32-bit floats. */
function differs(value: number, wanted: number): boolean {
  return !(Math.abs(value - wanted) <= 0.0006 + 1e-7 * wanted);
}

export function settingProblems({ settings, status }: Grbl, { settings: grbl, coarse: axes }: GrblSpec): string[] {
  const problems: string[] = [];
  function require(number: number, wanted: number, why: string, bound: "min" | "max" | "exact" = "exact"): void {
    const value = settings.get(number) ?? NaN;
    if (!differs(value, wanted) || (bound === "min" && value > wanted) || (bound === "max" && value < wanted)) return;
    const found = Number.isNaN(value) ? `no $${number}` : `$${number}=${value}`;
    problems.push(
      `Grbl has ${found}, but ${why}. Send it $${number}=${fixedPoint(wanted, 3)}, or mend the machine file.`,
    );
  }

  if (!status.machineMm) problems.push("Grbl reports work coordinates, not the machine's. Send it $10=1.");
  if (settings.get(13)) problems.push("Grbl reports in inches. Send it $13=0.");
  if (settings.get(1) !== 255) problems.push("Grbl releases idle motors, which lets the stage slip. Send it $1=255.");
  // In grblHAL, $22 is a set of bits, of which the first switches homing on.
  if ((settings.get(22) ?? 0) % 2 !== Number(grbl.homing))
    require(22, Number(grbl.homing), `the machine file has homing = ${grbl.homing}`);
  for (const axis of axes) {
    const { name, channel, stepsPerMm, velocityMmPerS } = axis;
    const index = Number(channel) - 1;
    const mmPerS2 = Math.min(axis.feed.accelerationMmPerS2, axis.rapid.accelerationMmPerS2);
    require(100 + index, stepsPerMm, `${name} has ${stepsPerMm} steps per mm`);
    require(110 + index, 60 * velocityMmPerS, `${name} is to reach ${velocityMmPerS} mm/s`, "min");
    require(120 + index, mmPerS2, `${name} may accelerate at ${mmPerS2} mm/s² at most`, "max");
    if (settings.get(20))
      require(130 + index, Math.max(...endsMm(axis).map(Math.abs)), `${name}'s travel passes that soft limit`, "min");
  }
  return problems;
}

/** Why no program can start now. */
export function stateProblems({ status: { state } }: Grbl): string[] {
  if (state === "Idle") return [];
  if (state.startsWith("Alarm"))
    return ["Grbl is in alarm: it is not homed, or has lost its position. Run `mprog home`."];
  return [`Grbl is in the state ${state}, not Idle. Check its door and hold inputs.`];
}

/** The longest that a feed hold can take. */
export function brakingSeconds({ settings }: Grbl, { coarse }: GrblSpec): number {
  const seconds = coarse.map(
    ({ channel, velocityMmPerS }) => velocityMmPerS / (settings.get(119 + Number(channel)) ?? NaN),
  );
  return Math.max(0, ...seconds.filter(Number.isFinite));
}

/** Grbl itself gives up after one and a half times the travel; then it finds the switch again, slowly. */
export function homingSeconds({ settings }: Grbl): number {
  const setting = (number: number): number => settings.get(number) ?? 0;
  const seekSeconds = (1.5 * 60 * (setting(130) + setting(131) + setting(132))) / Math.max(1, setting(25));
  const locateSeconds = (3 * 5 * 60 * setting(27)) / Math.max(1, setting(24));
  return Math.ceil(SPARE_SECONDS + seekSeconds + locateSeconds);
}
