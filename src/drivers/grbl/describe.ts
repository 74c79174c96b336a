// A board's axes, from its settings.
import type { ChannelDescription, Description } from "../../machine/description.js";
import type { Link } from "../link/link.js";
import { EIGHT_BIT_STEP_HZ } from "./definition.js";
import { open } from "./opening.js";

/** $100, $110 and $130 as Grbl comes. They say nothing of any stage. */
const FACTORY = { 100: 250, 110: 500, 130: 200 };

export async function describe(link: Link): Promise<Description> {
  const { identity, settings, options, eightBit } = await open(link);
  const setting = (number: number): number => settings.get(number) ?? NaN;
  const homing = (setting(22) & 1) === 1;
  const isSetUp = (place: number): boolean =>
    Object.entries(FACTORY).some(([number, value]) => setting(Number(number) + place) !== value);

  /** From where homing ends, to as far short of the other switch. */
  function travelMm(place: number): [number, number] {
    const [pullOffMm, lengthMm] = [setting(27), setting(130 + place)];
    if (!options.includes("Z")) return [pullOffMm - lengthMm, -pullOffMm];
    return setting(23) & (1 << place) ? [0, lengthMm - 2 * pullOffMm] : [2 * pullOffMm - lengthMm, 0];
  }

  function channelOf(place: number): ChannelDescription {
    const [stepsPerMm, channel] = [setting(100 + place), place + 1];
    const speed = Math.min(setting(110 + place) / 60, eightBit ? EIGHT_BIT_STEP_HZ / stepsPerMm : Infinity);
    const stage = { role: "coarse", channel, ...(!homing && { keys: { zero: "0 mm" } }) } as const;
    if (!isSetUp(place)) return stage;
    const motion = { unit: "mm", speed, acceleration: setting(120 + place) } as const;
    if (!homing) return { ...stage, stepsPerMm, motion };
    const keys = { full_travel: `${setting(130 + place)} mm` };
    return { ...stage, stepsPerMm, motion: { ...motion, travel: travelMm(place) }, keys };
  }

  const places = [0, 1, 2].filter(isSetUp);
  const notes = [
    places.length === 0 && "It has only factory settings, which say nothing of your stage. One axis is assumed.",
    places.length % 3 > 0 && "An axis that has Grbl's factory settings is taken to be unused.",
    places.length > 0 &&
      "The scale, speed and travel are taken from Grbl's settings. Nothing has checked them against the screws.",
    !homing && "Its homing is off, so machine zero is wherever the stage stands as Grbl starts.",
  ];
  return {
    identity,
    keys: homing ? {} : { homing },
    notes: notes.filter((note) => note !== false),
    channels: (places.length > 0 ? places : [0]).map(channelOf),
  };
}
