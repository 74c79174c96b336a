// A KPZ101, with a strain gauge reader where the machine file says `loop = "own"`.
import type { Channel } from "../../../machine/devices.js";
import type { Machine } from "../../../machine/machine.js";
import { Random } from "../../../models/random.js";
import { gaugeServo } from "../../emulation/gauge-servo.js";
import type { EmulatedPlant } from "../../emulation/plant.js";
import { keep, pack, type SendReply, type Unit } from "./unit.js";

const [ENABLE, LOOP, VOLTS, POSITION, INPUT, LIMIT] = [0x0210, 0x0640, 0x0643, 0x0646, 0x0652, 0x07d4];
const LIMITS = [75, 100, 150];
const FULL = 0x7fff;

export function piezoUnit(plant: EmulatedPlant, reply: SendReply, channel: Channel, machine: Machine): Unit {
  const { slot, ownLoop, piezo, zeroMm } = channel;
  const volts = plant.command.piezoVolts;
  const strokeUm = 1000 * piezo.strokeMm;
  const limitVolts = LIMITS.find((limit) => limit >= piezo.maxVolts) ?? 150;
  const figures = { bandwidthHz: 20, slewUmPerS: 2000, noiseUm: 0.002, resolutionUm: strokeUm / FULL };
  const servo = gaugeServo(plant, channel, machine, figures, new Random(machine.simulation.specimen, 61 + slot));
  const word = (value: number): Buffer => pack([2, 1], [2, Math.round(Math.max(-FULL, Math.min(FULL, value)))]);
  const settings = new Map([
    [ENABLE, pack([1, 1], [1, 1])],
    [LOOP, pack([1, 1], [1, ownLoop ? 2 : 1])],
    [VOLTS, word((FULL * volts[slot]) / limitVolts)],
    [POSITION, word((FULL * zeroMm) / piezo.strokeMm)],
    [INPUT, word(0)],
    [LIMIT, pack([2, 1], [2, 1 + LIMITS.indexOf(limitVolts)], [2, 3], [4, 0])],
  ]);
  const valueOf = (id: number): number => Math.max(0, settings.get(id)!.readInt16LE(2)) / FULL;
  const isClosed = (): boolean => settings.get(LOOP)![1] % 2 === 0;
  let state = { enabled: true, closed: isClosed(), targetUm: 0 };

  function apply(): void {
    state = { enabled: settings.get(ENABLE)![1] === 1, closed: isClosed(), targetUm: valueOf(POSITION) * strokeUm };
    if (!state.enabled || !state.closed) volts[slot] = state.enabled ? valueOf(VOLTS) * limitVolts : 0;
  }
  apply();
  let rampedUm = state.targetUm;
  if (ownLoop)
    plant.onTick(() => {
      rampedUm = state.enabled && state.closed ? servo.follow(rampedUm, state.targetUm) : servo.gaugeUm();
    });

  function report(): void {
    const bits = 0x1 | (ownLoop ? 0x110 : 0) | (isClosed() ? 0x400 : 0);
    const readings = [volts[slot] / limitVolts, servo.gaugeUm() / strokeUm].map((it) => word(FULL * it).subarray(2));
    reply(0x0661, Buffer.concat([pack([2, 1]), ...readings, pack([4, bits])]), true);
  }

  function switchOff(): void {
    settings.set(ENABLE, pack([1, 1], [1, 2]));
    apply();
  }

  return {
    handle(id, data) {
      if (id === 0x0660) report();
      else if (id !== (isClosed() ? VOLTS : POSITION) && keep(settings, id, data, reply)) apply();
    },
    report,
    /** It comes back with its output off, its loop open and its knob live. */
    reset() {
      settings
        .set(LOOP, pack([1, 1], [1, 1]))
        .set(VOLTS, word(0))
        .set(POSITION, word(0))
        .set(INPUT, word(2));
      switchOff();
    },
    trip() {
      switchOff();
      reply(0x0080, [0, 0]);
    },
  };
}
