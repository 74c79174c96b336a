// One maker's device, named `it`: on its emulator, or on a script of bytes that owes nothing to the emulator.
import { Link } from "../../../src/drivers/link/link.js";
import { DRIVERS } from "../../../src/drivers/table.js";
import { sleep } from "../../../src/runtime/clock.js";
import { rehearse } from "./rehearsal.js";

const LIMITS = 'min = "0 mm"\nmax = "2.5 mm"\nvelocity = "2 mm/s"\nrapid.acceleration = "20 mm/s2"';

export const stage = (keys, limits = LIMITS) =>
  `${limits}\nfeed.acceleration = "20 mm/s2"\ncoarse = { device = "it", ${keys} }`;

function fileOf(driver, { axes, keys }) {
  const tables = Object.entries(axes).map(([name, lines]) => `[axis.${name}]\n${lines}`);
  const device = `it = { driver = "${driver}", port = "mem/it"${keys ? `, ${keys}` : ""} }`;
  return ['rig = "devices"', `axes = ${JSON.stringify(Object.keys(axes))}`, "[devices]", device, ...tables].join("\n");
}

/** `file` has `axes`, and the device's `keys`. `emulated` holds those in which the real device differs. */
export function rehearseMaker(driver, file, emulated = {}) {
  const rig = rehearse(fileOf(driver, file), { emulated: fileOf(driver, { ...file, ...emulated }) });
  const [cable, device] = [rig.cables.it, rig.devices.it];

  /** Sends bytes past the driver, and returns all that comes back. */
  async function type(bytes, seconds = 0.04) {
    const { length } = cable.received;
    device.receive(bytes);
    await rig.wait(seconds);
    return cable.received.slice(length);
  }

  /** Takes the emulator's place. Each write gets the next of its answers, and the last from then on. */
  function script(answers) {
    const left = new Map(Object.entries(answers).map(([bytes, replies]) => [bytes, [replies].flat()]));
    cable.toHost = () => {};
    cable.toDevice = (bytes) => {
      const replies = left.get(bytes) ?? [""];
      const reply = replies.length > 1 ? replies.shift() : replies[0];
      rig.clock.after(0.002, () => cable.inject(reply));
    };
  }

  /** Runs a program, with `action` once the first axis has gone so far. */
  async function run(source, action = () => {}, atMm = 0.05) {
    let done = false;
    rig.plant.onTick(() => !done && (done = rig.plant.trueMm[0] > atMm) && rig.clock.after(0, action));
    return (await rig.run(`${source}\nM2`)).result;
  }

  async function describe() {
    const { describe } = await DRIVERS[driver].driver();
    return rig.clock.run(describe(new Link(cable.open(), rig.clock, "it")));
  }

  /** One move of the first stage, straight through the driver. */
  async function goTo(positionMm, speedMmPerS) {
    const { coarse } = (await rig.connect()).devices[0].device;
    coarse.move([positionMm], speedMmPerS);
    await rig.clock.run(coarse.finish(() => sleep(rig.clock, 0.005)));
  }

  async function powerCycle() {
    device.reset();
    await rig.wait(2.1);
  }
  return { ...rig, cable, device, type, script, run, describe, goTo, powerCycle };
}
