// How the controller has been commissioned, held against the machine file. Nothing here writes to it.
import { formatLength } from "../../lang/units.js";
import { LETTERS, type PmacAxis, type PmacMachine } from "./wiring.js";
import { fixedPoint } from "../link/wire-text.js";
import { type Motor, motorOf, motorsOf, motorVariable, type Pmac, systemVariable } from "./motors.js";
import { SHORTEST_SEGMENT_SECONDS } from "../../runtime/follow/timed/pvt.js";
import { globalStatus, isSet } from "./status.js";

const VARIABLES = {
  global: [8, 10, 42, 5000, 5049, 5050, 5051, 5001, 5002, 5003, 5004, 5005, 5006, 5007, 5008],
  system: [13, 90, 93, 94, 95],
  screw: [0, 8, 11, 13, 14, 15, 19, 22, 23, 24, 92],
  laser: [0, 2, 8, 11, 15, 22, 30, 31, 32, 33, 34, 36, 37, 38, 39, 63, 92],
  piezo: [0, 5, 6, 8, 11, 22, 30, 69, 92],
};
const DAC_BITS_PER_VOLT = 3276.7;
/** In PVT mode, counts per second times Ixx08 saturate here. */
const PVT_SATURATION = 2 ** 28;

/** A motor's axis definition: counts = scale × position + offset. */
export interface Definition {
  letter: string;
  scale: number;
  offset: number;
}

export interface Setup {
  /** An I-variable, as it was found. */
  variable(this: void, number: number): number;
  definition(this: void, motor: number): Definition;
  /** The word of the progress variable, as a source for gathering. */
  progressSource: number;
  /** The feed override that was found. */
  percent: number;
  /** Each says what is wrong and how to mend it. */
  problems: string[];
}

export async function readSetup(pmac: Pmac): Promise<Setup> {
  const { terminal, machine } = pmac;
  const { system, progress } = machine.pmac;
  const motors = motorsOf(machine);
  const numbers = [
    ...VARIABLES.global,
    ...VARIABLES.system.map((nn) => systemVariable(machine, nn)),
    ...motors.flatMap(({ number, role }) => VARIABLES[role].map((nn) => motorVariable(number, nn))),
  ];
  const values = await terminal.askEach(numbers.map((number) => `I${number}`));
  const variables = new Map(numbers.map((number, index) => [number, terminal.number(values[index])]));
  const [percent, pointer] = await terminal.ask(`&${system} % ${progress}->`, 2);
  const texts = await terminal.askEach(motors.map(({ number }) => `#${number}->`));
  const definitions = new Map(motors.map(({ number }, index) => [number, parseDefinition(texts[index])]));

  const setup: Setup = {
    variable: (number) => variables.get(number)!,
    definition: (motor) => definitions.get(motor)!,
    progressSource: parsePointer(pointer),
    percent: terminal.number(percent),
    problems: [],
  };
  setup.problems = [
    ...(await globalStatus(pmac)).troubles.map((trouble) => `The PMAC cannot run: ${trouble}.`),
    ...(await strangers(pmac)),
    ...commonProblems(setup, machine),
    ...machine.axes.flatMap((axis) => axisProblems(setup, machine, axis)),
  ];
  return setup;
}

/** The piezo motor has no sensor, so its output is its following error times this. */
function bitsPerPiezoCount({ variable }: Setup, { motors: { piezo } }: PmacAxis): number {
  return (variable(motorVariable(piezo, 30)) * variable(motorVariable(piezo, 8))) / 2 ** 19;
}

/** How far from rest the output limit lets the piezo's voltage go. */
export function piezoReachVolts({ variable }: Setup, axis: PmacAxis): number {
  return (variable(motorVariable(axis.motors.piezo, 69)) / DAC_BITS_PER_VOLT) * axis.amplifierGain;
}

function parseDefinition(text: string): Definition {
  const [, scale, letter = "", offset = "0"] = /^(?:#\d+->)?([\d.]*)([A-Z])([-+][\d.]+)?$/.exec(text.trim()) ?? [];
  return { letter, scale: Number(scale || 1), offset: Number(offset) };
}

/** NaN unless it is a whole X or Y word. */
function parsePointer(text: string): number {
  const [, side, address] = /^(?:M\d+->)?([XY]):\$([\dA-F]{1,6}),(?:0,)?24(?:,[US])?$/.exec(text.trim()) ?? [];
  return (side === "X" ? 0x400000 : 0) + parseInt(address, 16);
}

/** Motors in the coordinate system that the machine file does not name: a move could take them along. */
async function strangers({ terminal, machine }: Pmac): Promise<string[]> {
  const { system } = machine.pmac;
  const ours = motorsOf(machine).map(({ number }) => number);
  const others = Array.from({ length: 32 }, (_, index) => index + 1).filter((number) => !ours.includes(number));
  const lines = await terminal.askEach(others.map((number) => `#${number}?`));
  return others
    .filter((_, index) => {
      const [, word] = terminal.words(lines[index], 2);
      return isSet(word, 15) && (word >> 20) + 1 === system;
    })
    .map(
      (number) => `Motor ${number} is in coordinate system ${system} but not in the machine file. Send #${number}->0.`,
    );
}

/** A check of one variable: nothing if it holds, else what it is, why that will not do, and a value that will. */
function need(
  { variable }: Setup,
  number: number,
  holds: (value: number) => boolean,
  why: string,
  wanted?: number,
): string[] {
  if (holds(variable(number))) return [];
  const remedy = wanted === undefined ? "" : ` Set I${number}=${fixedPoint(wanted, 6)}.`;
  return [`I${number} is ${variable(number)}, but ${why}.${remedy}`];
}

function exactly(setup: Setup, number: number, wanted: number, why: string): string[] {
  return need(setup, number, (value) => value === wanted, why, wanted);
}

function near(value: number, wanted: number, ratio: number): boolean {
  return Math.abs(value - wanted) <= ratio * Math.abs(wanted);
}

function commonProblems(setup: Setup, machine: PmacMachine): string[] {
  const { periodSeconds, pmac } = machine;
  const period = Math.round(periodSeconds * 1000 * 2 ** 23);
  const mostCycles = Math.max(1, Math.floor(SHORTEST_SEGMENT_SECONDS / periodSeconds + 1e-9));
  const { progress } = pmac;
  const cascadeWords = machine.axes.map(({ motors }) => setup.variable(motorVariable(motors.laser, 2)));
  return [
    need(setup, 10, (value) => near(value, period, 1e-5), `the machine file's servo period needs ${period}`),
    need(setup, 8, (value) => value < mostCycles, "moves of 1 ms must be calculated in time", mostCycles - 1),
    exactly(setup, 42, 0, "PVT must take its time from PVT"),
    exactly(setup, systemVariable(machine, 13), 0, "PVT moves must not be segmented again"),
    exactly(setup, systemVariable(machine, 90), 1000, "speeds are sent per second"),
    exactly(setup, systemVariable(machine, 93), 0x1f00 + 0x100 * pmac.system, "the time base must follow %"),
    Number.isNaN(setup.progressSource) || cascadeWords.includes(setup.progressSource % 0x100000)
      ? `${progress} must point at a spare 24-bit word, as in ${progress}->Y:$10FF,0,24. Define it, or name another in progress_variable.`
      : [],
  ].flat();
}

function axisProblems(setup: Setup, machine: PmacMachine, axis: PmacAxis): string[] {
  const [screw, laser, piezo] = [motorOf(axis, "screw"), motorOf(axis, "laser"), motorOf(axis, "piezo")];
  const screwScale = axis.screw.countsPerTurn / axis.screw.leadMm;
  const laserScale = 1 / machine.laser.resolutionMm;
  const piezoScale = DAC_BITS_PER_VOLT / axis.amplifierGain / bitsPerPiezoCount(setup, axis);
  const brakingMmPerS2 = ({ number }: Motor, scale: number): number =>
    (setup.variable(motorVariable(number, 15)) * 1e6) / scale;
  const laserBraking = (brakingMmPerS2(screw, screwScale) * laserScale) / 1e6;
  const together = "in an abort the laser's motor must brake as the screw's does, or the piezo is driven to its limit";
  return [
    ...[screw, laser, piezo].map(({ number, name }) =>
      exactly(setup, motorVariable(number, 0), 1, `${name} must be active`),
    ),
    definitionProblems(setup, screw, screwScale, 1e-7),
    definitionProblems(setup, laser, laserScale, 1e-9),
    definitionProblems(setup, piezo, piezoScale, 0.01),
    moverProblems(setup, screw, screwScale),
    moverProblems(setup, laser, laserScale),
    need(setup, motorVariable(laser.number, 15), (value) => near(value, laserBraking, 0.01), together, laserBraking),
    limitProblems(setup, screw, screwScale),
    cascadeProblems(setup, laser, piezo),
  ].flat();
}

function definitionProblems(
  setup: Setup,
  { number, role, axis, name }: Motor,
  wanted: number,
  ratio: number,
): string[] {
  const { letter, scale, offset } = setup.definition(number);
  const wantedLetter = LETTERS[role][axis.index];
  // Only a screw counts from a flag that may lie elsewhere than machine zero.
  if (
    letter === wantedLetter &&
    near(scale, wanted, ratio) &&
    (offset === 0 || (role === "screw" && Number.isFinite(offset)))
  )
    return [];
  const found = letter ? `is ${scale}${letter}${offset ? ` with an offset of ${offset}` : ""}` : "is missing";
  const definition = `#${number}->${fixedPoint(wanted, 6)}${wantedLetter}`;
  return [`The axis definition of ${name} ${found}, but by the machine file it is ${definition}.`];
}

function moverProblems(setup: Setup, { number, axis, name }: Motor, countsPerMm: number): string[] {
  const { velocityMmPerS: speed, rapid } = axis;
  const largestScale = Math.ceil(PVT_SATURATION / (speed * countsPerMm)) - 1;
  const braking = (rapid.accelerationMmPerS2 * countsPerMm) / 1e6;
  const stopMm = (speed ** 2 * countsPerMm) / (2e6 * setup.variable(motorVariable(number, 15)));
  const slow = `an abort from ${speed} mm/s would take ${name} ${Number.isFinite(stopMm) ? formatLength(stopMm) : "for ever"}`;
  const saturates = `above ${largestScale} the PVT speed of ${name} saturates before ${speed} mm/s. Lower it, and raise I${number}30 to match`;
  return [
    need(setup, motorVariable(number, 8), (value) => value > 0 && value <= largestScale, saturates),
    need(setup, motorVariable(number, 15), (value) => value >= 0.99 * braking, slow, braking),
    need(
      setup,
      motorVariable(number, 11),
      (value) => value > 0,
      `${name} needs a fatal following error`,
      Math.round(16 * axis.followingErrorMm * countsPerMm),
    ),
  ].flat();
}

function limitProblems(setup: Setup, { number, axis, name }: Motor, countsPerMm: number): string[] {
  const countsAt = (mm: number): number => Math.round(setup.definition(number).offset + mm * countsPerMm);
  const [most, least] = [countsAt(axis.maxMm), countsAt(axis.minMm)];
  const soft = (counts: number, side: string): string =>
    `${name} needs a soft limit that is not 0, at or just ${side} ${counts}`;
  return [
    need(setup, motorVariable(number, 13), (value) => value !== 0 && value >= most, soft(most, "above")),
    need(setup, motorVariable(number, 14), (value) => value !== 0 && value <= least, soft(least, "below")),
    need(
      setup,
      motorVariable(number, 24),
      (value) => !isSet(value, 17),
      `its bit 17 turns off the limit switches of ${name}`,
    ),
    ...[19, 22, 23].map((nn) =>
      need(setup, motorVariable(number, nn), (value) => value !== 0, `${name} must be able to jog and home`),
    ),
  ].flat();
}

function cascadeProblems(setup: Setup, laser: Motor, { number, axis, name }: Motor): string[] {
  const { minVolts, maxVolts, restVolts } = axis.piezo;
  const safeVolts = Math.min(maxVolts - restVolts, restVolts - minVolts);
  const safeBits = Math.floor((safeVolts / axis.amplifierGain) * DAC_BITS_PER_VOLT);
  const reach = `that lets ${name} go ${piezoReachVolts(setup, axis).toFixed(1)} V from rest, outside ${minVolts} to ${maxVolts} V`;
  return [
    need(
      setup,
      motorVariable(laser.number, 2),
      (value) => value >> 4 === 0x10f,
      `${laser.name} must write to open RAM, $10F0 to $10FF`,
    ),
    need(
      setup,
      motorVariable(number, 5),
      (value) => value > 0x3500 && value < 0x35c0,
      `${name} must follow the table entry that integrates the laser's loop`,
    ),
    exactly(setup, motorVariable(number, 6), 3, `${name} must follow in offset mode`),
    exactly(setup, motorVariable(number, 11), 0, `${name} has no sensor, so a following error must not kill it`),
    need(setup, motorVariable(number, 22), (value) => value > 0, `${name} must be able to jog back to rest`),
    need(setup, motorVariable(number, 69), (value) => value <= safeBits, reach, safeBits),
  ].flat();
}
