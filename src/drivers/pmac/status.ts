// The status words of motors, the coordinate system and the controller, and the faults that they tell of.
import { Fault } from "../../runtime/fault.js";
import type { Pmac } from "./setup.js";
import { ixx, type PmacMotor } from "./wiring.js";

/** Not bit 22, the real-time interrupt's overrun: move calculation sets that harmlessly, and it stays until a reset. */
const GLOBAL_FAULTS = {
  20: "its servo cycle overruns",
  15: "its watchdog has tripped",
  13: "its memory has a checksum error",
  10: "its flash memory has an error",
  7: "its servo hardware is not as configured",
  3: "it has no phase clock",
};

/** `resting` is open-loop, or with no move under way. `stoppedByLimit` stays set after the motor has left the limit. */
type Flag =
  "resting" | "openLoop" | "homed" | "unphased" | "onLimit" | "stoppedByLimit" | "amplifierFault" | "fatalError";
export type MotorStatus = Record<Flag, boolean> & { motor: PmacMotor };

export function isSet(word: number, ...bits: number[]): boolean {
  return bits.some((bit) => (word >> bit) & 1);
}

export async function motorStatuses({ terminal, machine }: Pmac, motors = machine.motors): Promise<MotorStatus[]> {
  const lines = await terminal.askEach(motors.map(({ number }) => `#${number}?`));
  return motors.map((motor, index) => {
    const [first, second] = terminal.words(lines[index], 2);
    return {
      motor,
      resting: isSet(first, 18) || (isSet(first, 13) && !isSet(first, 12, 10)),
      openLoop: isSet(first, 18),
      // A piezo has no sensor of its own, and only a screw has limit switches.
      homed: isSet(second, 10) || motor.role === "piezo",
      unphased: isSet(second, 8),
      onLimit: isSet(first, 22, 21) && motor.role === "screw",
      stoppedByLimit: isSet(second, 12, 11),
      amplifierFault: isSet(second, 5, 3),
      fatalError: isSet(second, 6, 2),
    };
  });
}

export async function systemStatus({ terminal, machine }: Pmac): Promise<{ running: boolean; runTimeError: boolean }> {
  const [first, second] = terminal.words((await terminal.ask(`&${machine.pmac.system}??`, 1))[0], 3);
  return { running: isSet(first, 0), runTimeError: isSet(second, 22) };
}

export async function globalStatus({ terminal }: Pmac): Promise<{ gathering: boolean; troubles: string[] }> {
  const [word] = terminal.words((await terminal.ask("???", 1))[0], 2);
  const troubles = Object.entries(GLOBAL_FAULTS).flatMap(([bit, text]) => (isSet(word, +bit) ? text : []));
  return { gathering: isSet(word, 19), troubles };
}

/** What has killed or stopped a motor, if anything has. */
function tripOf({ motor, amplifierFault, fatalError, onLimit }: MotorStatus): Fault | undefined {
  const { role, axis, name } = motor;
  if (amplifierFault && role === "laser")
    return new Fault("laser-lost", `The ${axis.name} laser has lost its beam, and so its position is no longer known.`);
  if (amplifierFault) return new Fault("amplifier-fault", `The amplifier of ${name} reports a fault.`);
  const limit = `I${ixx(motor, 11)}${role === "laser" ? " or the machine file's following_error" : ""}`;
  if (fatalError) return new Fault("following-error", `The PMAC killed ${name}: its following error passed ${limit}.`);
  return onLimit ? new Fault("limit-switch", `A limit has stopped ${name}.`) : undefined;
}

/** What has ended a move of these motors. Any other fault soon leaves the laser's motor behind, so that is asked last. */
export function whyMotorsStopped(statuses: MotorStatus[]): Fault | undefined {
  const limited = statuses.flatMap((it) => (it.stoppedByLimit ? { ...it, fatalError: false, onLimit: true } : []));
  const tripped = statuses.find(({ amplifierFault }) => amplifierFault) ?? limited.at(0) ?? statuses.find(tripOf);
  if (tripped) return tripOf(tripped);
  const killed = statuses.find(({ openLoop }) => openLoop)?.motor;
  return killed && new Fault("motor-killed", `Something else killed ${killed.name}, such as an emergency stop.`);
}

/** Why the controller has ended a program that mprog did not end. */
export async function whyStopped(pmac: Pmac): Promise<Fault> {
  const statuses = await motorStatuses(pmac);
  const fault = resetOf(statuses) ?? whyMotorsStopped(statuses);
  if (fault) return fault;
  return (await systemStatus(pmac)).runTimeError
    ? new Fault(
        "buffer-empty",
        "The PMAC ran out of moves while the stage was moving, and aborted. Did this computer stall?",
      )
    : new Fault("program-aborted", "Something else ended the PMAC's program, such as a PLC or another host.");
}

/** For motors that were homed when the run began. */
export function resetOf(statuses: MotorStatus[]): Fault | undefined {
  const message = "The PMAC has been reset, and has lost its position. Run `mprog home`.";
  return statuses.every(({ homed }) => homed) ? undefined : new Fault("device-reset", message);
}

/** What homing has to mend before a program can start. */
export async function motorProblems(pmac: Pmac): Promise<string[]> {
  return (await motorStatuses(pmac)).flatMap((status) => {
    const [{ name, role }, trip] = [status.motor, tripOf(status)];
    if (trip) return `${trip.message} Fix the cause, then run \`mprog home\`.`;
    if (status.unphased) return `The PMAC has not phased ${name}. Run \`mprog home\`.`;
    if (!status.homed) return `The PMAC has not homed ${name}. Run \`mprog home\`.`;
    // A run opens the laser's loop after any fault, and the next one closes it.
    return status.openLoop && role !== "laser" ? `The loop of ${name} is open. Run \`mprog home\`.` : [];
  });
}
