// One question that brings back where everything is, and whether the program still runs.
import { sleep } from "../../runtime/clock.js";
import type { Poll } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import { clamp } from "../../runtime/servo/clamp.js";
import { piezoReachVolts, type Pmac } from "./setup.js";
import { isSet } from "./status.js";

export const PAUSE_SECONDS = 0.02;

/** `running` is asked last, so that it vouches for the rest: any fault, kill or reset ends the program. */
export type Reading = Poll & { materialCelsius: number; running: boolean };

/** No buffer may be open, or the controller would store the question as a program line. */
export async function poll(pmac: Pmac): Promise<Reading> {
  const { terminal, machine, clock, definition } = pmac;
  const { progress, material, system } = machine.pmac;
  const ofAxes = machine.axes.flatMap(({ motors: { laser, screw, piezo } }) => [
    `#${laser.number}P`,
    "F",
    `#${screw.number}P`,
    `#${piezo.number}F`,
  ]);
  const queries = [progress, ...ofAxes, ...(material ? [material] : []), `&${system}%`, "??"];
  const [question, askedSeconds] = [queries.join(" "), clock.now()];
  const lines = await terminal.ask(question, queries.length);
  // The controller reads its registers as soon as it has the line; the answer's own time on the wire comes after.
  const wireSeconds = (lines.join("..").length - question.length) * terminal.secondsPerByte;
  const seconds = clamp((askedSeconds + clock.now() - wireSeconds) / 2, askedSeconds, clock.now());
  const running = isSet(terminal.words(lines.pop()!, 3)[0], 0);
  const [started, ...numbers] = lines.map(terminal.number);

  const [commandedMm, errorMm, screwMm, piezoVolts] = [0, 1, 2, 3].map(() => new Float64Array(3));
  let saturated = 0;
  for (const axis of machine.axes) {
    const { index, motors, piezo } = axis;
    const [laser, screw] = [definition(motors.laser), definition(motors.screw)];
    const [laserCounts, laserError, screwCounts, piezoError] = numbers.splice(0, 4);
    commandedMm[index] = (laserCounts + laserError) / laser.scale;
    errorMm[index] = -laserError / laser.scale;
    screwMm[index] = (screwCounts - screw.offset) / screw.scale;
    const [wantedVolts, reachVolts] = [piezoError / definition(motors.piezo).scale, piezoReachVolts(pmac, axis)];
    piezoVolts[index] = piezo.restVolts + clamp(wantedVolts, -reachVolts, reachVolts);
    if (Math.abs(wantedVolts) >= reachVolts) saturated |= 1 << index;
  }
  const [timeBase, materialCelsius] = [numbers.pop()! / 100, numbers.pop() ?? NaN];
  return {
    seconds,
    progress: started,
    commandedMm,
    errorMm,
    screwMm,
    piezoVolts,
    saturated,
    materialCelsius,
    timeBase,
    running,
  };
}

/** Asks until the answer is yes. `what` completes "The PMAC did not …". */
export async function waitUntil(
  { clock }: Pmac,
  what: string,
  seconds: number,
  done: () => Promise<boolean>,
): Promise<void> {
  for (const endSeconds = clock.now() + seconds; ; await sleep(clock, PAUSE_SECONDS)) {
    const late = clock.now() > endSeconds;
    if (await done()) return;
    if (late) throw new Fault("device-timeout", `The PMAC did not ${what} within ${seconds.toFixed(1)} s.`);
  }
}
