// A Zaber X-Y table in each of its three ways of moving, on the emulator.
import { rehearse } from "../support/rehearsal.js";

export const STEP_MM = 47.625e-6;
export const MODES = ["pvt", "streams", "chain"];

/** `device` and `x` are further keys of the device and of X's stage. */
export function zaberToml(mode, { axes = "XY", device = "", x = "", channels = [1, 2, 3], port = "mem/zaber" } = {}) {
  const stages = [...axes].map((name, i) => {
    const channel = mode === "chain" ? `"${channels[i]}:1"` : channels[i];
    const more = [x, ", reversed = true", ""][i];
    return `[axis.${name}]\ncoarse = { device = "table", channel = ${channel}, step = "47.625 nm", zero = "5 mm"${more} }`;
  });
  return `rig = "devices"
axes = ${JSON.stringify([...axes])}
[devices]
table = { driver = "zaber", port = "${port}", paths = "${mode === "chain" ? "pvt" : mode}"${device} }
[axis]
min = "-5 mm"
max = "5 mm"
velocity = "4 mm/s"
rapid.acceleration = "50 mm/s2"
feed.acceleration = "50 mm/s2"
${stages.join("\n")}
`;
}

/** `stepsMm` is where the motors were sent on each tick, by X and Y. `when` acts once, on the first tick that suits it. */
export function openZaber(toml, options = {}) {
  const rig = rehearse(toml, options);
  const [stepsMm, watches] = [[], new Set()];
  rig.plant.onTick(() => {
    stepsMm.push([...rig.plant.command.coarseMm]);
    for (const watch of watches) if (watch.holds(stepsMm.at(-1)) && watches.delete(watch)) watch.action();
  });
  const when = (holds, action) => void watches.add({ holds, action });
  const [cable, { units }] = [rig.cables.table, rig.devices.table];
  /** What a terminal would be answered. */
  async function say(bytes) {
    const { length } = cable.received;
    rig.plant.catchUp();
    rig.devices.table.receive(bytes);
    await rig.wait(0.03);
    return cable.received.slice(length);
  }
  return Object.assign(rig, { stepsMm, when, cable, units, say });
}

/** The commands on the wire, without their headers and checksums. */
export function commandsOf({ sent }) {
  return sent
    .replace(/\\:\w\w\n\/\d+ \d \d+ cont \d+/g, "")
    .split("\n")
    .map((line) => line.replace(/^\/\d+ \d \d+ ?|:\w\w$/g, ""));
}

export const most = (values) => values.reduce((a, b) => Math.max(a, b), 0);
export const offCircle = (radiusMm) => (at) => Math.abs(Math.hypot(at[0] - radiusMm, at[1]) - radiusMm);
