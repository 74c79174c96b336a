// A machine for each example in the table of devices that needs no other device, and machines of mixed makers.
import { stringify } from "smol-toml";
import { DRIVERS } from "../../../src/drivers/table.js";

/** These only count the steps that they send. */
export const COUNTS_STEPS = /^grbl|zaber|stepper|C-663|KST|BSC|SMC100PP/i;

const AXES = ["X", "Y", "Z"];
const LIMITS = {
  ...{ min: "-1 mm", max: "1.5 mm", velocity: "2 mm/s" },
  ...{ rapid: { acceleration: "4 mm/s2" }, feed: { acceleration: "4 mm/s2" } },
};

/** One of an example's channels as an axis's table, with its travel inside the stage's. */
function axisOf(driver, device, { role, channel, motion, stepsPerMm, keys }) {
  const { shared = [], keys: own = {} } = DRIVERS[driver].definition[role];
  const scale = shared.includes("step") ? { step: `${1e6 / stepsPerMm} nm` } : { steps_per_mm: stepsPerMm };
  if (role !== "coarse") return { [role]: { device, channel, ...keys } };
  const zero = motion?.travel?.[0] < 0 || own.fullTravelMm ? "-2.5 mm" : "1 mm";
  return { ...LIMITS, coarse: { device, channel, zero, ...scale, ...keys } };
}

/** `parts` are a driver and one of its examples, each a device; `places` gives for each axis its [part, channel] pairs. */
function machineOf(parts, places) {
  const names = parts.map(([driver], i) => `${driver.split("-")[0]}${i || ""}`);
  const devices = parts.map(([driver, { keys }], i) => [names[i], { driver, port: `mem/${names[i]}`, ...keys }]);
  const axis = places.map((pairs, i) => [
    AXES[i],
    Object.assign({}, ...pairs.map(([part, j]) => axisOf(parts[part][0], names[part], parts[part][1].channels[j]))),
  ]);
  return {
    rig: "devices",
    axes: AXES.slice(0, places.length),
    devices: Object.fromEntries(devices),
    axis: Object.fromEntries(axis),
  };
}

const isCoarse = ({ role }) => role === "coarse";
const ownsLoop = ({ keys }) => keys?.loop === "own";
const takesVolts = (channel) => channel.role === "piezo" && !ownsLoop(channel);

/** The driver's first example whose first channel is of this kind. */
function part(driver, kind, wanted = () => true) {
  return [driver, DRIVERS[driver].definition.examples.find((it) => kind(it.channels[0]) && wanted(it))];
}

const ALONE = Object.entries(DRIVERS).flatMap(([driver, { definition }]) =>
  (definition.examples ?? [])
    .filter(({ channels }) => channels.length > 0 && (channels.every(isCoarse) || channels.every(ownsLoop)))
    .map((example) => {
      const places = example.channels.slice(0, 2).map((_, j) => [[0, j]]);
      return [`${driver}: ${example.identity}`, () => machineOf([[driver, example]], places)];
    }),
);

const LASER = [
  "umd",
  { keys: { count: "10 nm", phase_per_count: -65536 }, channels: [{ role: "sensor", channel: 1 }] },
];

// prettier-ignore
const MIXED = {
  "a Zaber table with a PI focus piezo": () =>
    machineOf([part("zaber", isCoarse), part("pi-gcs", ownsLoop)], [[[0, 0]], [[0, 1]], [[1, 0]]]),
  "a Newport stage, a Thorlabs piezo and a laser": () =>
    machineOf([part("newport-smc", isCoarse), part("thorlabs-apt", takesVolts), LASER], [[[0, 0], [1, 0], [2, 0]]]),
  "two Thorlabs cubes": () =>
    machineOf([part("thorlabs-apt", isCoarse), part("thorlabs-apt", isCoarse)], [[[0, 0]], [[1, 0]]]),
  "a Newport stage with a SmarAct encoder": () => {
    const machine = machineOf([part("newport-smc", isCoarse), part("smaract-mcs2", isCoarse)], [[[0, 0]], [[1, 0]]]);
    const { zero, ...sensor } = machine.axis.Y.coarse;
    return zero && { ...machine, axes: ["X"], axis: { X: { ...machine.axis.X, sensor } } };
  },
};

const MACHINES = { ...Object.fromEntries(ALONE), ...MIXED };
export const STAGE_KINDS = Object.keys(MACHINES);
export const MIXED_KINDS = Object.keys(MIXED);
/** One for each driver. */
export const FIRST_KINDS = ALONE.map(([kind]) => kind).filter(
  (kind, i, all) => all.findIndex((other) => other.split(":")[0] === kind.split(":")[0]) === i,
);

/** `alter` may change the file's table. */
export function stageToml(kind, alter = () => {}) {
  const table = structuredClone(MACHINES[kind]());
  alter(table);
  return stringify(table);
}
