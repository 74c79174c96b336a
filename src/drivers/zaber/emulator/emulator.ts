// A chain of Zaber devices with the ASCII protocol, as Zaber's documents and clients show it. docs/zaber.md lists what
// is assumed. Its firmware is the oldest kind that has what the machine file's `paths` says.
import type { EmulatedDevice, EmulatedPlant, Send } from "../../emulation/plant.js";
import { addressesOf, channelAddress, type ZaberSpec } from "../definition.js";
import { EmulatedAxis } from "./axis.js";
import { commandReader } from "./packets.js";
import { Unit } from "./unit.js";

/** To start an answer, and as much again for each device that passes it on. */
const ANSWER_SECONDS = 0.0004;
const BOOT_SECONDS = 0.3;

export interface ZaberEmulator extends EmulatedDevice {
  /** In the order of the chain. */
  units: Unit[];
}

export function emulate(plant: EmulatedPlant, send: Send, { coarse, settings }: ZaberSpec): ZaberEmulator {
  /** An axis that the machine does not use has a stage that moves nothing, and that nobody has homed. */
  function spare(): EmulatedAxis {
    const coarseMm = new Float64Array(3);
    const unwired = { command: { value: { coarseMm } }, sensors: { value: { encoderMm: coarseMm } } };
    const axis = new EmulatedAxis(Object.create(plant, unwired) as EmulatedPlant, coarse[0]);
    axis.restart();
    return axis;
  }
  const units = addressesOf(coarse)
    .sort((a, b) => a - b)
    .map((address) => {
      const axes: EmulatedAxis[] = [];
      for (const channel of coarse)
        if (channelAddress(channel)[0] === address)
          axes[channelAddress(channel)[1] - 1] = new EmulatedAxis(plant, channel);
      const withSpares = Array.from(axes, (axis) => axis ?? spare());
      return new Unit(address, withSpares, settings.paths);
    });
  const outbox: { dueSeconds: number; bytes: string }[] = [];
  let [read, awakeSeconds, refusing] = [commandReader(), 0, false];

  plant.onTick(() => {
    for (const unit of units) {
      const alerts = unit.advance(plant.periodSeconds);
      if (alerts) outbox.push({ dueSeconds: plant.seconds, bytes: alerts });
    }
    while (outbox.length > 0 && outbox[0].dueSeconds <= plant.seconds) send(outbox.shift()!.bytes);
  });

  return {
    units,
    receive(bytes) {
      if (plant.seconds < awakeSeconds) return;
      for (const command of read(bytes))
        units.forEach((unit, place) => {
          if (command.address !== 0 && command.address !== unit.address) return;
          const refuses = refusing && ["move", "home", "line", "point"].some((word) => command.words.includes(word));
          refusing &&= !refuses;
          const bytes = unit.answer(refuses ? { ...command, flaw: "BADDATA" } : command);
          outbox.push({ dueSeconds: plant.seconds + (1 + place) * ANSWER_SECONDS, bytes });
        });
    },
    reset() {
      [read, awakeSeconds, outbox.length] = [commandReader(), plant.seconds + BOOT_SECONDS, 0];
      for (const unit of units) for (const axis of unit.axes) unit.seize(axis);
      for (const unit of units) for (const axis of unit.axes) axis.restart();
      for (const unit of units) unit.outputs.fill(0);
    },
    refuseNext: () => void (refusing = true),
    trip() {
      const [address, number] = channelAddress(coarse[0]);
      const unit = units.find((each) => each.address === address)!;
      unit.seize(unit.axes[number - 1]);
      unit.axes[number - 1].motor.trip();
    },
    get moving() {
      return units.some(({ axes }) => axes.some(({ busy }) => busy));
    },
  };
}
