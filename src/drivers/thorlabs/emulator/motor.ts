import type { Channel } from "../../../machine/devices.js";
import { EmulatedMotor } from "../../emulation/motor.js";
import type { EmulatedPlant } from "../../emulation/plant.js";
import { keep, pack, type SendReply, type Unit } from "./unit.js";

const [ENABLE, VELOCITY, BACKLASH, HOME_SETUP] = [0x0210, 0x0413, 0x043a, 0x0440];
const BACKLASH_MM = 0.025;
const FAILURES = { "high-switch": 0x1, "low-switch": 0x2, stall: 0x4000 };

/** What a count a second and a count a second squared are on the wire, from the rows of the manual's tables. */
function scalesOf(model: string): [speed: number, acceleration: number] {
  if (/^.(ST|SC|CC)/.test(model)) return [21_987_328 / 409_600, 4506 / 409_600];
  return /^.BD/.test(model) ? [134_217.73 / 20_000, 13.744 / 20_000] : [772_981.37 / 34_554.96, 263.844 / 34_554.96];
}

export function motorUnit(plant: EmulatedPlant, reply: SendReply, channel: Channel, model: string): Unit {
  const [isStepper, isOld] = [/^.(ST|SC|CC)/.test(model), model === "TDC001"];
  const motor = new EmulatedMotor(plant, channel, { feedback: isStepper ? "steps" : "motor" });
  const perMm = channel.stepsPerMm!;
  const [perMmPerS, perMmPerS2] = scalesOf(model).map((scale) => scale * perMm);
  const stored = [
    [ENABLE, pack([1, 1], [1, 1])],
    [VELOCITY, pack([2, 1], [4, 0], [4, motor.accelerationMmPerS2 * perMmPerS2], [4, motor.speedMmPerS * perMmPerS])],
    [BACKLASH, pack([2, 1], [4, BACKLASH_MM * perMm])],
    [HOME_SETUP, pack([2, 1], [2, 2], [2, 1], [4, (motor.speedMmPerS / 2) * perMmPerS], [4, 0.3 * perMm])],
  ] as const;
  let settings = new Map<number, Buffer>(stored);
  /** `finalMm` is where a move ends once it has overshot by the backlash. */
  let finalMm: number | undefined;
  let [stopping, hung, setUp, enabledSeconds] = [false, false, true, -Infinity];
  const isEnabled = (): boolean => settings.get(ENABLE)![1] === 1;

  function status(): Buffer {
    const { positionMm, velocityMmPerS, moving, homing, homed, failure } = motor;
    const motion = (moving ? (velocityMmPerS < 0 ? 0x20 : 0x10) : 0) | (homing ? 0x200 : 0) | (homed ? 0x400 : 0);
    const bits = motion | (failure ? FAILURES[failure] : 0) | (isEnabled() ? 0x8000_0000 : 0);
    return pack([2, 1], [4, Math.round(positionMm * perMm)], [4, 0], [4, bits]);
  }

  function report(): void {
    if (hung) return;
    reply(isStepper ? 0x0481 : 0x0491, Buffer.concat([status()], isStepper ? 28 : 14), true);
  }

  motor.onEnd = (wasHoming) => {
    const nextMm = motor.failure ? undefined : finalMm;
    finalMm = undefined;
    if (nextMm !== undefined) motor.moveTo(nextMm);
    else if (wasHoming && motor.homed) reply(0x0444, [1, 0], true);
    // A TDC001 may say nothing after a move, and end a stop with a bare 0464.
    else if (!isOld) reply(stopping || motor.failure ? 0x0466 : 0x0464, status(), true);
    else if (stopping) reply(0x0464, [1, 0], true);
  };

  /** False if it cannot move. */
  function prepare(speed: number): boolean {
    const acceleration = settings.get(VELOCITY)!.readInt32LE(6);
    if (!isEnabled() || speed <= 0 || acceleration <= 0) return false;
    [motor.speedMmPerS, motor.accelerationMmPerS2] = [speed / perMmPerS, acceleration / perMmPerS2];
    [stopping, finalMm] = [false, undefined];
    return true;
  }

  /** It knows no travel, and moves whether it is homed or not. */
  function move(targetMm: number): void {
    if (!prepare(settings.get(VELOCITY)!.readInt32LE(10))) return;
    const backlashMm = settings.get(BACKLASH)!.readInt32LE(2) / perMm;
    if (!setUp) return motor.moveTo(targetMm > motor.positionMm ? -1e4 : 1e4);
    if ((targetMm - motor.positionMm) * backlashMm < 0) finalMm = targetMm;
    motor.moveTo(targetMm - (finalMm === undefined ? 0 : backlashMm));
  }

  function home(): void {
    const setup = settings.get(HOME_SETUP)!;
    hung = isOld && plant.seconds < enabledSeconds + 0.5;
    if (hung || !prepare(setup.readInt32LE(6))) return;
    if (setup.readUInt16LE(2) === 2) motor.home();
    else motor.moveTo(1e4);
  }

  return {
    handle(id, data) {
      if (hung) return;
      if (id === ENABLE) enabledSeconds = plant.seconds;
      if (id === ENABLE && data[1] !== 1) motor.stop(true);
      setUp ||= id === VELOCITY;
      if (keep(settings, id, data, reply)) return;
      if (id === (isStepper ? 0x0480 : 0x0490)) report();
      else if (id === 0x0443) home();
      else if (id === 0x0453 && data.length === 6) move(data.readInt32LE(2) / perMm);
      else if (id === 0x0448 && data.length === 6) move(motor.targetMm + data.readInt32LE(2) / perMm);
      else if (id === 0x0465) {
        [stopping, finalMm] = [true, undefined];
        if (motor.moving) motor.stop(data[1] === 1);
        else motor.onEnd(false);
      }
    },
    report,
    /** Until it is then given its speeds, it runs the wrong way, as one has been seen to. */
    reset() {
      motor.reset();
      [settings, hung, setUp, finalMm] = [new Map<number, Buffer>(stored), false, false, undefined];
    },
    trip: () => motor.trip(),
    get moving() {
      return motor.moving;
    },
  };
}
