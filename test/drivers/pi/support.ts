import { rehearse } from "../support/rehearsal.js";

export const OWN = 'loop = "own", stroke = "100 um"';
export const OPEN = 'sva_range = [0, 150], min_voltage = "0 V", max_voltage = "150 V", stroke = "40 um"';

/** One controller, and nothing else. `piezos` has the keys of each axis's piezo. */
export function piFile(piezos = { Z: OWN }) {
  const tables = Object.entries(piezos).map(([name, keys]) => `[axis.${name}]\npiezo = { device = "focus", ${keys} }`);
  return `rig = "devices"
axes = ${JSON.stringify(Object.keys(piezos))}
[devices]
focus = { driver = "pi-gcs", port = "mem/focus" }
${tables.join("\n")}
`;
}

/** `emulated` is what is really there. `type` sends bytes past the driver, and returns all that comes back. */
export function rehearsePi(piezos = undefined, emulated = piezos) {
  const rig = rehearse(piFile(piezos), { emulated: piFile(emulated) });
  async function type(bytes, seconds = 0.02) {
    const { length } = rig.cables.focus.received;
    rig.devices.focus.receive(bytes);
    await rig.wait(seconds);
    return rig.cables.focus.received.slice(length);
  }
  return { ...rig, type, cable: rig.cables.focus, device: rig.devices.focus };
}
