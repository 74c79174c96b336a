// Channels of a point-to-point controller that only read: their encoders are the sensors of axes that others move.
import type { Channel } from "../../machine/devices.js";
import { ENCODER_HZ } from "../../machine/targets.js";
import { sleep } from "../../runtime/clock.js";
import type { Sensor } from "../../runtime/device.js";
import { Fault } from "../../runtime/fault.js";
import type { Link } from "../link/link.js";
import type { Motor, MotorState } from "./motor.js";

/** It is read as each sample is wanted. A motor that is off is no matter, so only what changes from now on is a fault. */
export async function encoderSensor(link: Link, encoders: { channel: Channel; motor: Motor }[]): Promise<Sensor> {
  const { clock } = link;
  const found: MotorState[] = [];
  for (const { motor } of encoders) found.push(await motor.read());
  let sequence = 0;

  async function read(): Promise<number[]> {
    const positionMm: number[] = [];
    for (const [i, { channel, motor }] of encoders.entries()) {
      const state = await motor.read();
      if (state.fault && state.fault.message !== found[i].fault?.message) throw state.fault;
      if (found[i].homed && !state.homed)
        throw new Fault("device-reset", `The ${channel.name} encoder of ${link.name} has lost its count.`);
      positionMm.push(state.positionMm);
    }
    return positionMm;
  }

  return {
    sampleHz: ENCODER_HZ,
    backlog: 0,
    async next() {
      sequence = Math.max(sequence + 1, Math.floor(clock.now() * ENCODER_HZ));
      await sleep(clock, Math.max(0, sequence / ENCODER_HZ - clock.now()));
      // Whoever uses a stamp allows it half a period, and the reading is from no sooner than now.
      return link.inTurn(async () => ({ sequence, seconds: clock.now() - 0.5 / ENCODER_HZ, positionMm: await read() }));
    },
    pause: () => Promise.resolve(),
  };
}
