// One question that brings back where everything is, and whether the program still runs.
import type { Poll } from "../../runtime/device.js";
import type { PmacMachine } from "./wiring.js";
import type { Pmac } from "./motors.js";
import { piezoReachVolts, type Setup } from "./setup.js";
import { isSet } from "./status.js";

export interface Reading extends Poll {
  materialCelsius: number;
  /** Asked last, so that it vouches for the rest: any fault, kill or reset ends the program. */
  running: boolean;
}

function pollQueries({ axes, pmac }: PmacMachine): string[] {
  return [
    pmac.progress,
    ...axes.flatMap(({ motors }) => [`#${motors.laser}P`, "F", `#${motors.screw}P`, `#${motors.piezo}F`]),
    ...(pmac.material ? [pmac.material] : []),
    `&${pmac.system}%`,
    "??",
  ];
}

/** No buffer may be open, or the controller would store the question as a program line. */
export async function poll({ terminal, machine, clock }: Pmac, setup: Setup): Promise<Reading> {
  const queries = pollQueries(machine);
  const question = queries.join(" ");
  const askedSeconds = clock.now();
  const lines = await terminal.ask(question, queries.length);
  // The controller reads its registers as soon as it has the line; the answer's own time on the wire comes after.
  const wireSeconds = (lines.join("..").length - question.length) * terminal.secondsPerByte;
  const seconds = Math.max(askedSeconds, Math.min(clock.now(), (askedSeconds + clock.now() - wireSeconds) / 2));
  const running = isSet(terminal.words(lines.pop()!, 3)[0], 0);
  const next = (): number => terminal.number(lines.shift()!);

  const progress = next();
  const [commandedMm, errorMm, screwMm, piezoVolts] = [0, 1, 2, 3].map(() => new Float64Array(3));
  let saturated = 0;
  for (const axis of machine.axes) {
    const { index, motors, piezo } = axis;
    const [laser, screw] = [setup.definition(motors.laser), setup.definition(motors.screw)];
    const [laserCounts, laserError, screwCounts, piezoError] = [next(), next(), next(), next()];
    commandedMm[index] = (laserCounts + laserError) / laser.scale;
    errorMm[index] = -laserError / laser.scale;
    screwMm[index] = (screwCounts - screw.offset) / screw.scale;
    const wantedVolts = piezoError / setup.definition(motors.piezo).scale;
    const reachVolts = piezoReachVolts(setup, axis);
    piezoVolts[index] = piezo.restVolts + Math.min(Math.max(wantedVolts, -reachVolts), reachVolts);
    if (Math.abs(wantedVolts) >= reachVolts) saturated |= 1 << index;
  }
  const materialCelsius = machine.pmac.material ? next() : NaN;
  const timeBase = next() / 100;
  const positions = { commandedMm, errorMm, screwMm, piezoVolts };
  return { seconds, progress, ...positions, saturated, materialCelsius, timeBase, running };
}
