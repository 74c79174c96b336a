// A Thorlabs controller of the machine file's `model`: a KDC101, a KPZ101 or with several channels a BBD203, unless given.
import type { Machine } from "../../../machine/machine.js";
import { Firmware, withMotors } from "../../emulation/firmware.js";
import type { EmulatedDevice, EmulatedPlant, Send } from "../../emulation/plant.js";
import type { ThorlabsSpec } from "../definition.js";
import { motorUnit } from "./motor.js";
import { piezoUnit } from "./piezo.js";
import { pack, type SendReply, type Unit } from "./unit.js";

const SECONDS = { message: 0.0004, start: 2, reports: 0.1 };
const MAX_MESSAGES = 32;
const MAX_UNACKNOWLEDGED = 50;
const REFUSABLE = [0x0413, 0x0453, 0x0643, 0x0646];

export function emulate(plant: EmulatedPlant, send: Send, spec: ThorlabsSpec, machine: Machine): EmulatedDevice {
  const bays = spec.coarse.some(({ channel }) => channel !== 1);
  const { model = spec.piezo.length > 0 ? "KPZ101" : bays ? "BBD203" : "KDC101", serial = 27_000_001 } = spec.settings;
  const isRack = /^(BBD|BSC20[23])/.test(model);
  const firmware = new Firmware(plant, MAX_MESSAGES);
  const [units, reporting, unacknowledged] = [new Map<number, Unit>(), new Set<Unit>(), new Map<number, number>()];
  let [unread, refusing, reportSeconds] = [Buffer.alloc(0), false, 0];

  const replyFrom =
    (source: number): SendReply =>
    (id, data, counted) => {
      const count = (unacknowledged.get(source) ?? 0) + (counted ? 1 : 0);
      unacknowledged.set(source, count);
      if (counted && count > MAX_UNACKNOWLEDGED) return;
      const rest = Array.isArray(data) ? [...data, 0x01, source] : [data.length, 0, 0x81, source, ...data];
      send(String.fromCharCode(id & 0xff, id >> 8, ...rest));
    };
  for (const channel of spec.piezo) units.set(0x50, piezoUnit(plant, replyFrom(0x50), channel, machine));
  for (const channel of spec.coarse.filter(({ channel }) => isRack || channel === 1)) {
    const address = isRack ? 0x20 + Number(channel.channel) : 0x50;
    units.set(address, motorUnit(plant, replyFrom(address), channel, model));
  }
  plant.onTick(() => {
    if (plant.seconds < reportSeconds) return;
    reportSeconds += SECONDS.reports;
    for (const unit of reporting) unit.report();
  });

  function info(): Buffer {
    const data = Buffer.alloc(84);
    data.writeInt32LE(serial);
    data.write(model, 4, "latin1");
    data.set([1, 0, 3, 0], 14);
    data.writeUInt16LE(isRack ? 3 : 1, 82);
    return data;
  }

  function handle(id: number, address: number, data: Buffer): void {
    const [unit, reply] = [units.get(address), replyFrom(address)];
    if (id === 0x0005 && address === (isRack ? 0x11 : 0x50)) reply(0x0006, info());
    if (!unit) return;
    if (id === 0x0011) reporting.add(unit);
    else if (id === 0x0012) reporting.delete(unit);
    else if (id === (spec.piezo.length > 0 ? 0x0662 : 0x0492)) unacknowledged.delete(address);
    else if (refusing && REFUSABLE.includes(id)) {
      refusing = false;
      reply(0x0081, Buffer.concat([pack([2, id], [2, 1]), Buffer.from("Command refused")], 68));
    } else if (data[0] === 1) unit.handle(id, data);
  }

  return withMotors([...units.values()], {
    receive(bytes) {
      if (firmware.starting) return;
      unread = Buffer.concat([unread, Buffer.from(bytes, "latin1")]);
      while (unread.length >= 6) {
        const [id, address] = [unread.readUInt16LE(), unread[4] & 0x7f];
        const length = 6 + (unread[4] & 0x80 ? unread.readUInt16LE(2) : 0);
        if (unread.length < length) return;
        const data = length > 6 ? unread.subarray(6, length) : unread.subarray(2, 4);
        unread = unread.subarray(length);
        firmware.take(SECONDS.message, () => handle(id, address, data));
      }
    },
    reset() {
      firmware.restart(SECONDS.start);
      unread = Buffer.alloc(0);
      for (const each of [reporting, unacknowledged]) each.clear();
      units.forEach((unit) => unit.reset());
    },
    refuseNext: () => (refusing = true),
  });
}
