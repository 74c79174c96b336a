// A small machine with no screws, so that a test of a piezo controller, a laser or an air sensor runs quickly.
import { rehearse } from "./rehearsal.js";

export const OWN = 'loop = "own", stroke = "100 um"';
export const OPEN = 'sva_range = [0, 150], min_voltage = "0 V", max_voltage = "150 V", stroke = "40 um"';

/** `piezos` has the keys of each axis's piezo. `laser` and `air` are their devices' keys, if the machine has them. */
function bareFile({ piezos = { X: OPEN }, laser, sensor = "", air, extra = "" }) {
  const sensing = laser ? `sensor = { device = "laser"${sensor && `, ${sensor}`} }` : "";
  return `rig = "devices"
axes = ${JSON.stringify(Object.keys(piezos))}
[devices]
piezo = { driver = "pi-gcs", port = "mem/piezo" }
${laser ? `laser = { driver = "umd", port = "mem/laser", ${laser} }` : ""}
${air === undefined ? "" : `air = { driver = "vaisala", port = "mem/air"${air && `, ${air}`} }`}
${Object.entries(piezos)
  .map(([name, keys]) => `[axis.${name}]\npiezo = { device = "piezo", ${keys} }\n${sensing}`)
  .join("\n")}
${extra}
`;
}

/** `emulated` holds the options in which the real devices differ from the machine file. */
export function rehearseBare(options = {}, emulated = {}) {
  const rig = rehearse(bareFile(options), { emulated: bareFile({ ...options, ...emulated }) });

  /** Sends bytes past the driver, and returns all that comes back. */
  async function type(device, bytes, seconds = 0.02) {
    const { length } = rig.cables[device].received;
    rig.devices[device].receive(bytes);
    await rig.wait(seconds);
    return rig.cables[device].received.slice(length);
  }

  /** Runs a program, and calls `action` once as its line 2 begins. */
  function runWith(action, source) {
    let done = false;
    const tick = ({ record }) => void (!done && (done = record?.sourceLine === 2) && rig.clock.after(0, action));
    return rig.run(`${source}\nM2`, { observers: [{ tick }] });
  }

  /** Keeps back what a device sends for this long, and then delivers it all. */
  function stall(device, seconds) {
    const [cable, kept] = [rig.cables[device], []];
    cable.toHost = (bytes) => kept.push(bytes);
    rig.clock.after(seconds, () => {
      cable.toHost = (bytes, pass) => pass(bytes);
      kept.forEach(cable.inject);
    });
  }

  return { ...rig, type, runWith, stall, run: (source) => rig.run(`${source}\nM2`) };
}
