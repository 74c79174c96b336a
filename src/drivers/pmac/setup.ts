// How the controller has been commissioned, and the I-variables that a run changes. Nothing is ever saved to flash.
import type { Clock } from "../../runtime/clock.js";
import { fixedPoint } from "../link/wire-text.js";
import type { Terminal } from "./terminal.js";
import { DAC_BITS_PER_VOLT, isx, ixx, type PmacMotor, type PmacAxis, type PmacMachine } from "./wiring.js";

const VARIABLES = {
  global: [8, 10, 42, 51, 5000, 5049, 5050, 5051, 5001, 5002, 5003, 5004, 5005, 5006, 5007, 5008],
  system: [13, 90, 93, 94, 95],
  screw: [0, 8, 11, 13, 14, 15, 19, 22, 23, 24, 92],
  laser: [0, 2, 8, 11, 15, 22, 30, 31, 32, 33, 34, 36, 37, 38, 39, 63, 92],
  piezo: [0, 5, 6, 8, 11, 22, 27, 29, 30, 32, 33, 35, 68, 69, 92],
};
const ASSIGNMENTS_PER_LINE = 10;

export type VariableSetting = [variable: number, value: number];

/** A controller that has answered, as it was found, and the machine that it should be. */
export interface Pmac {
  machine: PmacMachine;
  terminal: Terminal;
  clock: Clock;
  variable(this: void, number: number): number;
  /** A motor's axis definition: counts = scale × position + offset. */
  definition(this: void, motor: PmacMotor): { letter: string; scale: number; offset: number };
  /** The word of the progress variable, as a source for gathering. NaN unless it is a whole X or Y word. */
  progressSource: number;
  /** The feed override. */
  percent: number;
  /** The I-variables that have been written since, with their values: NaN until that is acknowledged. */
  changed: Map<number, number>;
}

export async function readSetup(machine: PmacMachine, terminal: Terminal): Promise<Pmac> {
  const { motors, pmac } = machine;
  const numbers = [
    ...VARIABLES.global,
    ...VARIABLES.system.map((nn) => isx(machine, nn)),
    ...motors.flatMap((motor) => VARIABLES[motor.role].map((nn) => ixx(motor, nn))),
  ];
  const values = (await terminal.askEach(numbers.map((number) => `I${number}`))).map(terminal.number);
  const [percent, pointer] = await terminal.ask(`&${pmac.system} % ${pmac.progress}->`, 2);
  const [, side, address] = /^(?:M\d+->)?([XY]):\$([\dA-F]{1,6}),(?:0,)?24(?:,[US])?$/.exec(pointer.trim()) ?? [];
  const definitions = (await terminal.askEach(motors.map(({ number }) => `#${number}->`))).map(parseDefinition);
  return {
    machine,
    terminal,
    clock: terminal.link.clock,
    variable: (number) => values[numbers.indexOf(number)],
    definition: (motor) => definitions[motors.indexOf(motor)],
    progressSource: (side === "X" ? 0x400000 : 0) + parseInt(address, 16),
    percent: terminal.number(percent),
    changed: new Map(),
  };
}

/** The answer to `#n->`. A motor that is not defined has no letter. */
export function parseDefinition(text: string): ReturnType<Pmac["definition"]> {
  const [, scale, letter = "", offset = "0"] = /^(?:#\d+->)?([\d.]*)([A-Z])([-+][\d.]+)?$/.exec(text.trim()) ?? [];
  return { letter, scale: Number(scale || 1), offset: Number(offset) };
}

/** How far from rest the output limit lets the piezo's voltage go. */
export function piezoReachVolts({ variable }: Pmac, { motors, amplifierGain }: PmacAxis): number {
  return (variable(ixx(motors.piezo, 69)) / DAC_BITS_PER_VOLT) * amplifierGain;
}

/** Sends those that are not yet known to hold. */
export async function assign({ terminal, variable, changed }: Pmac, assignments: VariableSetting[]): Promise<void> {
  const news = assignments.filter(([number, value]) => value !== (changed.get(number) ?? variable(number)));
  while (news.length > 0) {
    const line = news.splice(0, ASSIGNMENTS_PER_LINE);
    // A command whose answer is lost may or may not have been obeyed.
    for (const [number] of line) changed.set(number, NaN);
    await terminal.execute(commandOf(line));
    for (const [number, value] of line) changed.set(number, value);
  }
}

/** What would put every variable back. */
export function undoing({ variable, changed }: Pmac): VariableSetting[] {
  return [...changed].flatMap(([number, value]): VariableSetting[] =>
    value === variable(number) ? [] : [[number, variable(number)]],
  );
}

export function commandOf(assignments: VariableSetting[]): string {
  return assignments.map(([number, value]) => `I${number}=${fixedPoint(value, 9)}`).join(" ");
}
