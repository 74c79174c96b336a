import { type PmacAxis, type PmacMachine, type Role, ROLES } from "./wiring.js";
import { Fault } from "../../runtime/fault.js";
import { type Clock, sleep } from "../../runtime/clock.js";
import type { Terminal } from "./terminal.js";

export const POLL_SECONDS = 0.04;

/** A controller that has answered, and the machine that it should be. */
export interface Pmac {
  machine: PmacMachine;
  terminal: Terminal;
  clock: Clock;
}

export interface Motor {
  number: number;
  role: Role;
  axis: PmacAxis;
  /** For messages, as in "the X screw (motor 2)". */
  name: string;
}

export function motorOf(axis: PmacAxis, role: Role): Motor {
  const number = axis.motors[role];
  return { number, role, axis, name: `the ${axis.name} ${role} (motor ${number})` };
}

export function motorsOf({ axes }: PmacMachine): Motor[] {
  return axes.flatMap((axis) => ROLES.map((role) => motorOf(axis, role)));
}

/** The number of Ixxnn. */
export function motorVariable(motor: number, nn: number): number {
  return 100 * motor + nn;
}

/** The number of Isxnn. */
export function systemVariable({ pmac }: PmacMachine, nn: number): number {
  return 5000 + 100 * pmac.system + nn;
}

/** Asks until the answer is yes. `what` completes "The PMAC did not …". */
export async function waitUntil(
  clock: Clock,
  what: string,
  seconds: number,
  done: () => Promise<boolean>,
): Promise<void> {
  const endSeconds = clock.now() + seconds;
  for (;;) {
    const late = clock.now() > endSeconds;
    if (await done()) return;
    if (late) throw new Fault("device-timeout", `The PMAC did not ${what} within ${seconds.toFixed(1)} s.`);
    await sleep(clock, POLL_SECONDS / 2);
  }
}
