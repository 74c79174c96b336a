import { endsMm, type GrblSpec } from "../definition.js";
import type { Settings } from "./steppers.js";

/** The switches stand this far beyond the travel. */
const MARGIN_MM = 1;

/** The `$` settings of a board that has been set up for this machine. An axis that it lacks keeps Grbl's defaults. */
export function settingsFor({ settings: grbl, coarse: axes }: GrblSpec): Settings {
  const on = Number(grbl.homing);
  const seekMmPerMin = 30 * Math.min(...axes.map((axis) => axis.velocityMmPerS));
  const settings: Settings = new Map();
  const common = { 0: 10, 1: 255, 10: 1, 11: 0.01, 12: 0.002, 13: 0, 20: on, 21: on, 22: on, 24: 25 };
  for (const [number, value] of Object.entries({ ...common, 25: seekMmPerMin, 27: 1 })) settings.set(+number, value);
  for (const [first, usual] of [100, 110, 120, 130].map((first, i) => [first, [250, 500, 10, 200][i]]))
    for (let index = 0; index < 3; index++) settings.set(first + index, usual);
  for (const axis of axes) {
    const [{ stepsPerMm, velocityMmPerS, feed }, index] = [axis, Number(axis.channel) - 1];
    settings.set(100 + index, stepsPerMm);
    settings.set(110 + index, 60 * velocityMmPerS);
    settings.set(120 + index, feed.accelerationMmPerS2);
    settings.set(130 + index, Math.max(...endsMm(axis).map(Math.abs)) + MARGIN_MM);
  }
  return settings;
}

export function listSettings(settings: Settings): string[] {
  const whole = [0, 1, 10, 13, 20, 21, 22];
  return [...settings].map(([number, value]) => `$${number}=${value.toFixed(whole.includes(number) ? 0 : 3)}`);
}
