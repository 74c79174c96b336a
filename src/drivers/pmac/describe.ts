// A commissioned controller's axes, from the axis definitions of its coordinate system.
import { AXES } from "../../lang/ir.js";
import type { ChannelDescription, Description, StatedKeys } from "../../machine/description.js";
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import type { PmacSpec } from "./definition.js";
import { parseDefinition } from "./setup.js";
import { openTerminal } from "./terminal.js";
import { DAC_BITS_PER_VOLT, LETTERS, ROLES } from "./wiring.js";

const MOTORS = Array.from({ length: 32 }, (_, i) => i + 1);
const AMPLIFIER = "See the data sheets of the piezo and its amplifier";

export async function describe(link: Link, { port, settings: { system } }: PmacSpec): Promise<Description> {
  const terminal = await link.identifying(() => openTerminal(link, port));
  const [type, version] = await terminal.ask("TYPE VER", 2);
  if (!type.includes("TURBO"))
    throw new Fault("wrong-device", `Expected a Turbo PMAC on ${port.path}, but it is "${type.trim()}".`);
  await terminal.execute(`&${system}`);
  const motors = (await terminal.askEach(MOTORS.map((number) => `#${number}->`))).map((text, i) => ({
    number: MOTORS[i],
    ...parseDefinition(text),
  }));
  const variables = async (numbers: number[]): Promise<number[]> =>
    (await terminal.askEach(numbers.map((number) => `I${number}`))).map(terminal.number);

  const [period] = await variables([10]);
  const keys: StatedKeys = { "servo.rate": `${+((1000 * 2 ** 23) / period).toPrecision(6)} Hz` };
  const [unknown, channels]: [Record<string, string>, ChannelDescription[]] = [{}, []];
  for (const [index, axis] of AXES.entries()) {
    const [laser, screw, piezo] = ROLES.map((role) => motors.find(({ letter }) => letter === LETTERS[role][index]));
    if (!laser || !screw || !piezo) continue;
    const [high, low, braking, jog] = await variables([13, 14, 15, 22].map((nn) => 100 * screw.number + nn));
    const [positionScale, gain] = await variables([8, 30].map((nn) => 100 * piezo.number + nn));
    const mmAt = (counts: number): number => (counts - screw.offset) / screw.scale;
    const amplifierGain = (DAC_BITS_PER_VOLT * 2 ** 19) / (piezo.scale * gain * positionScale);
    // A soft limit of 0 is off. Speeds are in counts a millisecond.
    const limits = high !== 0 && low !== 0 && { travel: [mmAt(low), mmAt(high)] as const };
    const motion = { ...limits, speed: (1e3 * jog) / screw.scale, acceleration: (1e6 * braking) / screw.scale };
    channels.push(
      { role: "coarse", channel: screw.number, axis, motion: { unit: "mm", ...motion } },
      {
        ...{ role: "piezo", channel: piezo.number, axis, keys: { amplifier_gain: +amplifierGain.toPrecision(4) } },
        unknown: { min_voltage: AMPLIFIER, max_voltage: AMPLIFIER, stroke: AMPLIFIER },
      },
      { role: "sensor", channel: laser.number, axis },
    );
    keys["laser.resolution"] = `${+(1e6 / laser.scale).toPrecision(12)} nm`;
    unknown[`axis.${axis}.screw.lead`] = "The screw's travel in one turn";
    unknown[`axis.${axis}.screw.counts_per_turn`] =
      `Multiply the lead in mm by the controller's ${screw.scale} counts per mm`;
  }
  if (channels.length === 0) {
    const needs = "three motors defined as X, U and A, or as Y, V and B, or as Z, W and C";
    throw new Fault("not-ready", `Coordinate system ${system} of ${link.name} lacks ${needs}. See docs/pmac.md.`);
  }
  const notes = [
    "The travel is taken from the soft limits, the speed from the jog speed, and the acceleration from the abort rate.",
  ];
  return { identity: `${type.trim()}, firmware ${version.trim()}`, elsewhere: { keys, unknown }, notes, channels };
}
