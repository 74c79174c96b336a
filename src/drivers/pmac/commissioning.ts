// The controller's set-up, held against the machine file. Each problem says what is wrong and how to mend it.
import { formatLength } from "../../lang/units.js";
import { SHORTEST_SEGMENT_SECONDS } from "../../runtime/follow/timed/pvt.js";
import { fixedPoint } from "../link/wire-text.js";
import { piezoReachVolts, type Pmac } from "./setup.js";
import { globalStatus, isSet } from "./status.js";
import { DAC_BITS_PER_VOLT, isx, ixx, type PmacMotor, PVT_SATURATION, screwCountsPerMm } from "./wiring.js";

/** A variable, the one value that will do or a test of it, what is wrong if not, and a value that passes the test. */
type Need = [variable: number, holds: number | ((value: number) => boolean), why: string, wanted?: number];

export async function commissioningProblems(pmac: Pmac): Promise<string[]> {
  const { machine, variable, progressSource } = pmac;
  const { progress } = machine.pmac;
  const problems = (await globalStatus(pmac)).troubles.map((trouble) => `The PMAC cannot run: ${trouble}.`);
  problems.push(...(await strangers(pmac)), ...machine.motors.flatMap((motor) => definitionProblems(pmac, motor)));
  const cascadeWords = machine.axes.map(({ motors }) => variable(ixx(motors.laser, 2)));
  if (Number.isNaN(progressSource) || cascadeWords.includes(progressSource % 0x100000))
    problems.push(
      `${progress} must point at a spare 24-bit word, as in ${progress}->Y:$10FF,0,24. Define it, or name another in progress_variable.`,
    );

  const needs = machine.motors.flatMap((motor): Need[] => [
    [ixx(motor, 0), 1, `${motor.name} must be active`],
    ...{ screw: screwNeeds, laser: laserNeeds, piezo: piezoNeeds }[motor.role](pmac, motor),
  ]);
  for (const [number, holds, why, wanted = holds] of [...commonNeeds(pmac), ...needs]) {
    if (typeof holds === "number" ? variable(number) === holds : holds(variable(number))) continue;
    const remedy = typeof wanted === "number" ? ` Set I${number}=${fixedPoint(wanted, 6)}.` : "";
    problems.push(`I${number} is ${variable(number)}, but ${why}.${remedy}`);
  }
  return problems;
}

/** Motors in the coordinate system that the machine file does not name: a move could take them along. */
async function strangers({ terminal, machine: { motors, pmac } }: Pmac): Promise<string[]> {
  const others = Array.from({ length: 32 }, (_, i) => i + 1).filter((n) => motors.every(({ number }) => number !== n));
  return (await terminal.askEach(others.map((number) => `#${number}?`))).flatMap((line, i) => {
    const [, word] = terminal.words(line, 2);
    if (!isSet(word, 15) || (word >> 20) + 1 !== pmac.system) return [];
    return `Motor ${others[i]} is in coordinate system ${pmac.system} but not in the machine file. Send #${others[i]}->0.`;
  });
}

function near(value: number, wanted: number, ratio: number): boolean {
  return Math.abs(value - wanted) <= ratio * Math.abs(wanted);
}

/** Counts for a millimetre, or for a volt. The piezo's motor has no sensor, so its output is its gain times its counts. */
function scaleOf({ machine, variable }: Pmac, motor: PmacMotor): number {
  if (motor.role !== "piezo")
    return motor.role === "screw" ? screwCountsPerMm(motor.axis) : 1 / machine.laser.resolutionMm;
  const bitsPerCount = (variable(ixx(motor, 30)) * variable(ixx(motor, 8))) / 2 ** 19;
  return DAC_BITS_PER_VOLT / motor.axis.amplifierGain / bitsPerCount;
}

function definitionProblems(pmac: Pmac, motor: PmacMotor): string[] {
  const [{ letter, scale, offset }, wanted] = [pmac.definition(motor), scaleOf(pmac, motor)];
  const ratio = { laser: 1e-9, screw: 1e-7, piezo: 0.01 }[motor.role];
  // Only a screw counts from a flag that may lie elsewhere than machine zero.
  const placed = offset === 0 || (motor.role === "screw" && Number.isFinite(offset));
  if (letter === motor.letter && near(scale, wanted, ratio) && placed) return [];
  const found = letter ? `is ${scale}${letter}${offset ? ` with an offset of ${offset}` : ""}` : "is missing";
  if (!Number.isFinite(wanted))
    return [`I${ixx(motor, 30)} or I${ixx(motor, 8)} is 0, so ${motor.name} has no output.`];
  const definition = `#${motor.number}->${fixedPoint(wanted, 6)}${motor.letter}`;
  return [`The axis definition of ${motor.name} ${found}, but by the machine file it is ${definition}.`];
}

function commonNeeds({ machine }: Pmac): Need[] {
  const period = Math.round(machine.periodSeconds * 1000 * 2 ** 23);
  const mostCycles = Math.max(1, Math.floor(SHORTEST_SEGMENT_SECONDS / machine.periodSeconds + 1e-9));
  return [
    [10, (value) => near(value, period, 1e-5), `the machine file's servo period needs ${period}`],
    [8, (value) => value < mostCycles, "moves of 1 ms must be calculated in time", mostCycles - 1],
    [42, 0, "a segment's time must come from the PVT command"],
    [isx(machine, 13), 0, "PVT moves must not be segmented again"],
    [isx(machine, 90), 1000, "mprog sends its speeds in units per second"],
    [isx(machine, 93), 0x1f00 + 0x100 * machine.pmac.system, "the % command must set the time base"],
  ];
}

function moverNeeds(pmac: Pmac, motor: PmacMotor): Need[] {
  const [{ axis, name }, countsPerMm] = [motor, scaleOf(pmac, motor)];
  const speed = axis.velocityMmPerS;
  const largestScale = Math.ceil(PVT_SATURATION / (speed * countsPerMm)) - 1;
  const braking = (axis.rapid.accelerationMmPerS2 * countsPerMm) / 1e6;
  const stopMm = (speed ** 2 * countsPerMm) / (2e6 * pmac.variable(ixx(motor, 15)));
  const slow = `an abort from ${speed} mm/s would take ${name} ${Number.isFinite(stopMm) ? formatLength(stopMm) : "for ever"}`;
  const saturates = `above ${largestScale} the PVT speed of ${name} saturates before ${speed} mm/s. Lower it, and raise I${ixx(motor, 30)} to match`;
  const fatal = Math.round(16 * axis.followingErrorMm * countsPerMm);
  return [
    [ixx(motor, 8), (value) => value > 0 && value <= largestScale, saturates],
    [ixx(motor, 15), (value) => value >= 0.99 * braking, slow, braking],
    [ixx(motor, 11), (value) => value > 0, `${name} needs a fatal following error`, fatal],
  ];
}

function screwNeeds(pmac: Pmac, motor: PmacMotor): Need[] {
  const { axis, name } = motor;
  const [least, most] = [axis.minMm, axis.maxMm].map((mm) =>
    Math.round(pmac.definition(motor).offset + mm * scaleOf(pmac, motor)),
  );
  const soft = `${name} needs a soft limit that is not 0, at or just`;
  return [
    ...moverNeeds(pmac, motor),
    [ixx(motor, 13), (value) => value !== 0 && value >= most, `${soft} above ${most}`],
    [ixx(motor, 14), (value) => value !== 0 && value <= least, `${soft} below ${least}`],
    [ixx(motor, 24), (value) => !isSet(value, 17), `its bit 17 turns off the limit switches of ${name}`],
    ...[19, 22, 23].map((nn): Need => [ixx(motor, nn), (value) => value !== 0, `${name} must be able to jog and home`]),
  ];
}

function laserNeeds(pmac: Pmac, motor: PmacMotor): Need[] {
  const { screw } = motor.axis.motors;
  const braking = (pmac.variable(ixx(screw, 15)) / scaleOf(pmac, screw)) * scaleOf(pmac, motor);
  const together = "in an abort the laser's motor must brake as the screw's does, or the piezo is driven to its limit";
  return [
    ...moverNeeds(pmac, motor),
    [ixx(motor, 15), (value) => near(value, braking, 0.01), together, braking],
    [ixx(motor, 2), (value) => value >> 4 === 0x10f, `${motor.name} must write to open RAM, $10F0 to $10FF`],
  ];
}

function piezoNeeds(pmac: Pmac, motor: PmacMotor): Need[] {
  const { axis, name } = motor;
  const { minVolts, maxVolts, restVolts } = axis.piezo;
  const bitsPerVolt = DAC_BITS_PER_VOLT / axis.amplifierGain;
  const offsetBits = Math.abs(pmac.variable(ixx(motor, 29)));
  const safeBits = Math.floor(Math.min(maxVolts - restVolts, restVolts - minVolts) * bitsPerVolt - offsetBits);
  const volts = (piezoReachVolts(pmac, axis) + offsetBits / bitsPerVolt).toFixed(1);
  const reach = `that${offsetBits ? `, with I${ixx(motor, 29)},` : ""} lets ${name} go ${volts} V from rest, outside ${minVolts} to ${maxVolts} V`;
  const follows = `${name} must follow the table entry that integrates the laser's loop`;
  return [
    [ixx(motor, 5), (value) => value > 0x3500 && value < 0x35c0, follows],
    [ixx(motor, 6), 3, `${name} must follow in offset mode`],
    [ixx(motor, 11), 0, `${name} has no sensor, so a following error must not kill it`],
    [ixx(motor, 22), (value) => value > 0, `${name} must be able to jog back to rest`],
    [ixx(motor, 27), 0, `${name} must not roll over as a rotary axis does`],
    ...[32, 33, 35, 68].map((nn): Need => [ixx(motor, nn), 0, `the voltage of ${name} must follow its position alone`]),
    [ixx(motor, 69), (value) => value <= safeBits, reach, safeBits],
  ];
}
