// The status words of motors, the coordinate system and the controller, and the faults that they tell of.
import { Fault } from "../../runtime/fault.js";
import { type Motor, motorsOf, type Pmac } from "./motors.js";

const GLOBAL_FAULTS: [bit: number, trouble: string][] = [
  [22, "its real-time interrupt overruns"],
  [20, "its servo cycle overruns"],
  [15, "its watchdog has tripped"],
  [13, "its memory has a checksum error"],
  [10, "its flash memory has an error"],
  [7, "its servo hardware is not as configured"],
  [3, "it has no phase clock"],
];

export interface MotorStatus {
  motor: Motor;
  /** Open-loop, or with no move under way. */
  resting: boolean;
  openLoop: boolean;
  homed: boolean;
  onLimit: boolean;
  /** It stays set after the motor has left the limit. */
  stoppedByLimit: boolean;
  amplifierFault: boolean;
  fatalError: boolean;
}

export function isSet(word: number, ...bits: number[]): boolean {
  return bits.some((bit) => (word >> bit) & 1);
}

export async function motorStatuses({ terminal, machine }: Pmac, motors = motorsOf(machine)): Promise<MotorStatus[]> {
  const lines = await terminal.askEach(motors.map(({ number }) => `#${number}?`));
  return motors.map((motor, index) => {
    const [first, second] = terminal.words(lines[index], 2);
    return {
      motor,
      resting: isSet(first, 18) || (isSet(first, 13) && !isSet(first, 12, 10)),
      openLoop: isSet(first, 18),
      // A piezo has no sensor of its own, and only a screw has limit switches.
      homed: isSet(second, 10) || motor.role === "piezo",
      onLimit: isSet(first, 22, 21) && motor.role === "screw",
      stoppedByLimit: isSet(second, 12, 11),
      amplifierFault: isSet(second, 8, 5, 3),
      fatalError: isSet(second, 6, 2),
    };
  });
}

export async function systemStatus({ terminal, machine }: Pmac): Promise<{ running: boolean; runTimeError: boolean }> {
  const [line] = await terminal.ask(`&${machine.pmac.system}??`, 1);
  const [first, second] = terminal.words(line, 3);
  return { running: isSet(first, 0), runTimeError: isSet(second, 22) };
}

export async function globalStatus({ terminal }: Pmac): Promise<{ gathering: boolean; troubles: string[] }> {
  const [word] = terminal.words((await terminal.ask("???", 1))[0], 2);
  return {
    gathering: isSet(word, 19),
    troubles: GLOBAL_FAULTS.flatMap(([bit, text]) => (isSet(word, bit) ? text : [])),
  };
}

/** What has killed or stopped a motor, if anything has. */
export function tripOf({ motor, amplifierFault, fatalError, onLimit }: MotorStatus): Fault | undefined {
  if (amplifierFault && motor.role === "laser")
    return new Fault("laser-lost", `The ${motor.axis.name} laser has lost its beam, and with it its count.`);
  if (amplifierFault) return new Fault("amplifier-fault", `The amplifier of ${motor.name} reports a fault.`);
  if (fatalError)
    return new Fault(
      "following-error",
      `The PMAC killed ${motor.name}: its following error passed I${motor.number}11.`,
    );
  return onLimit ? limitFault(motor) : undefined;
}

export function limitFault(motor: Motor): Fault {
  return new Fault("limit-switch", `A limit has stopped ${motor.name}.`);
}

/** Why the controller has ended a program that mprog did not end. */
export async function whyStopped(pmac: Pmac): Promise<Fault> {
  const statuses = await motorStatuses(pmac);
  if (statuses.some(({ homed }) => !homed)) return resetFault();
  // Any other fault soon leaves the laser's motor behind, so a following error is the last suspect.
  const limited = statuses.find(({ stoppedByLimit }) => stoppedByLimit);
  const tripped = statuses.find(({ amplifierFault }) => amplifierFault) ?? limited ?? statuses.find(tripOf);
  if (tripped) return tripOf(tripped) ?? limitFault(tripped.motor);
  const killed = statuses.find(({ openLoop }) => openLoop);
  if (killed)
    return new Fault("motor-killed", `Something else killed ${killed.motor.name}, such as an emergency stop.`);
  if ((await systemStatus(pmac)).runTimeError)
    return new Fault("buffer-empty", "The PMAC ran out of moves at speed, and aborted. Was this computer held up?");
  return new Fault("program-aborted", "Something else ended the PMAC's program, such as a PLC or another host.");
}

export function resetFault(): Fault {
  return new Fault("device-reset", "The PMAC has been reset, and has lost its position. Run `mprog home`.");
}

/** Why no program can start now. Homing mends most of it. */
export async function stateProblems(pmac: Pmac): Promise<string[]> {
  const problems = (await motorStatuses(pmac)).flatMap((status) => {
    const { name } = status.motor;
    const trip = tripOf(status);
    if (trip) return `${trip.message} Mend the cause, then run \`mprog home\`.`;
    if (!status.homed) return `The PMAC has not homed ${name}. Run \`mprog home\`.`;
    // A run opens the laser's loop after any fault, and the next one closes it.
    return status.openLoop && status.motor.role !== "laser" ? `The loop of ${name} is open. Run \`mprog home\`.` : [];
  });
  if ((await systemStatus(pmac)).running) {
    const system = pmac.machine.pmac.system;
    problems.push(
      `A program is running or held in coordinate system ${system}. End it, or let \`mprog home\` abort it.`,
    );
  }
  return problems;
}
