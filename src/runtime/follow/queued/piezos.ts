// All of a machine's piezo controllers as one. Vectors are X, Y, Z.
import type { Channel } from "../../../machine/devices.js";
import type { Hardware, PiezoStage, Wait } from "../../device.js";
import { clamp } from "../../servo/clamp.js";

/** A whole range takes this many commands. */
const RAMP_COMMANDS = 100;
/** Of the range: the step of a 15-bit command. */
const AT_REST = 2 ** -15;

export class Piezos {
  readonly restVolts = new Float64Array(3);
  /** Where each is as the loop starts. */
  readonly startVolts = new Float64Array(3);
  private readonly stages: { channels: Channel[]; stage: PiezoStage }[];

  constructor({ devices }: Hardware) {
    this.stages = devices.flatMap(({ spec, device }) =>
      device.piezo ? { channels: spec.piezo, stage: device.piezo } : [],
    );
    for (const { index, piezo } of devices.flatMap(({ spec }) => spec.piezo)) this.restVolts[index] = piezo.restVolts;
    this.startVolts.set(this.restVolts);
  }

  /** Lets each start as it was found, if `mayStay` accepts that distance from rest. Returns the others. */
  async keepFound(mayStay: (channel: Channel, offsetMm: number) => boolean): Promise<Channel[]> {
    const moved: Channel[] = [];
    for (const { channels, stage } of this.stages) {
      const shares = await stage.commanded();
      channels.forEach((channel, i) => {
        const { minVolts, maxVolts, restVolts, strokeMm } = channel.piezo;
        const away = clamp(shares[i], 0, 1) - shareOf(channel, restVolts);
        if (!mayStay(channel, away * strokeMm)) moved.push(channel);
        else if (Math.abs(away) > AT_REST) this.startVolts[channel.index] += away * (maxVolts - minVolts);
      });
    }
    return moved;
  }

  /** That of the controller which is furthest behind. */
  worst(figure: "backlog" | "waitingSeconds" | "replySeconds"): number {
    return this.stages.reduce((most, { stage }) => Math.max(most, stage[figure]), 0);
  }

  drive(volts: ArrayLike<number>): void {
    for (const { channels, stage } of this.stages)
      stage.drive(channels.map((channel) => clamp(shareOf(channel, volts[channel.index]), 0, 1)));
  }

  /** How far from rest a piezo is by its own sensor, if it has one. */
  ownReadingMm(index: number): number | undefined {
    for (const { channels, stage } of this.stages) {
      const place = channels.findIndex((channel) => channel.index === index && channel.ownLoop);
      if (place < 0 || !stage.positions) continue;
      return (
        (stage.positions[place] - shareOf(channels[place], this.restVolts[index])) * channels[place].piezo.strokeMm
      );
    }
    return undefined;
  }

  async rampToStart(wait: Wait): Promise<void> {
    for (const { channels, stage } of this.stages) {
      const rests = channels.map((channel) => shareOf(channel, this.startVolts[channel.index]));
      const spans = (await stage.commanded()).map((share, i) => clamp(share, 0, 1) - rests[i]);
      const commands = Math.max(1, Math.ceil(RAMP_COMMANDS * Math.max(...spans.map(Math.abs))));
      for (let left = commands - 1; left >= 0; left--) {
        stage.drive(rests.map((share, i) => share + (spans[i] * left) / commands));
        while (stage.backlog > 0) await wait();
      }
    }
  }
}

function shareOf({ piezo }: Channel, volts: number): number {
  return (volts - piezo.minVolts) / (piezo.maxVolts - piezo.minVolts);
}
