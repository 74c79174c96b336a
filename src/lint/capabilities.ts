// Why a machine of devices cannot honour a record, going by its follower and by what its drivers say they can do.
import { type Capability, USUAL_NEEDS } from "../lang/directives/traits.js";
import { type Axis, concerns, type IrRecord, type RecordOf, traitsOf } from "../lang/ir.js";
import { byAxis, type Feature, followerOf, hasFeature, type Role } from "../machine/devices.js";
import type { Machine } from "../machine/machine.js";
import { gainCeiling, slowLoopOf } from "../machine/slow-loop.js";
import { significantBelow } from "../models/digits.js";
import type { Finding } from "./rule.js";

const TAKE_OUT = "Take this line out.";
const COMMISSIONED = "Take this line out, and tune the controller with its own tools.";

type Reason = [why: string, hint?: string];
type Axes = { axes?: readonly Axis[] };
/** Why a machine of devices lacks a capability, if it does. */
type Lack = (machine: Machine, record: Axes) => Reason | undefined;

const COARSE_LOOP = byFollower(
  ["its coarse stages close their own position loops"],
  ["its gains are part of the controller's commissioning", COMMISSIONED],
);

const LACKS: Record<Capability, Lack> = {
  servo: () => ["only mprog's own servo can, on the simulator or a rig module"],
  filters: byFollower(
    ["its loop is too slow to reach the stage's resonances"],
    ["the controller closes the loop with its own filters", COMMISSIONED],
  ),
  handover: COARSE_LOOP,
  pulses: () => [
    "its devices set outputs only between the pieces of a path",
    "Make a step scan with trigger=, or take this line out.",
  ],
  coarseGains: COARSE_LOOP,
  fineGains({ devices }, record) {
    const closer = devices.find(({ can }) => can.gains);
    const unscaled = closer?.piezo.find(
      ({ name, stated }) => concerns(record, name) && !stated.includes(closer.can.gains!),
    );
    return unscaled && notStated(unscaled.key(closer!.can.gains!), "take this out of the program");
  },
  ramps: byFollower([
    "its coarse stages choose their own acceleration",
    "Limit only the velocity here, and lower the acceleration in the device's settings.",
  ]),
  learning: byFollower(
    ["no two runs have the same timing"],
    ["the controller is sent segments of the path, which cannot carry a correction for each tick"],
  ),
  rawLaser: () => ["no device sends the laser's raw signals"],
  outputs: (machine) =>
    machine.devices.some(({ outputs }) => outputs) ? undefined : noOutputs(machine, "take this line out"),
  queuedOutputs: byFollower([
    "its devices cannot queue an output with their moves",
    "Use M64, M65 or M68, which set the output with the tool at rest.",
  ]),
  piezo: (machine, record) => lacksRole(machine, "piezo", record),
  voltagePiezo(machine, record) {
    const own = byAxis(machine, "piezo").find((piezo) => piezo?.ownLoop && concerns(record, piezo.name));
    return own && [`the ${own.name} piezo closes its own loop`];
  },
  sensor: (machine, record) => lacksRole(machine, "sensor", record),
  everySensor: (machine) => lacksRole(machine, "sensor", { axes: machine.axes.map(({ name }) => name) }),
  air: lacksFeature("air", "air sensor", "state the temperature, pressure and humidity on this line"),
  material: lacksFeature("material", "thermometer on the part", "take this line out"),
  spindle: lacksFeature("spindle", "spindle output", "take this out of the program"),
  mist: lacksFeature("mist", "mist output", "write M8 if the mist is wired to the flood output"),
  flood: lacksFeature("flood", "flood output", "take this out of the program"),
};

function byFollower(queued: Reason, timed?: Reason): Lack {
  return (machine) => (followerOf(machine) === "queued" ? queued : timed);
}

function lacksFeature(feature: Feature, thing: string, otherwise: string): Lack {
  return ({ devices }) => {
    if (devices.some((device) => hasFeature(device, feature))) return undefined;
    const able = devices.find(({ can }) => can[feature]);
    if (able) return notStated(able.key(able.can[feature] as string), otherwise);
    return [`it has no ${thing}`, `Add a device that has one, or ${otherwise}.`];
  };
}

/** A line that names no axis is for those that have the role. */
function lacksRole(machine: Machine, role: Role, { axes }: Axes): Reason | undefined {
  const without = machine.axes.filter(({ index }) => !byAxis(machine, role)[index]).map(({ name }) => name);
  const named = axes ? without.filter((name) => axes.includes(name)) : without;
  const lacking = axes ? named.length > 0 : named.length === machine.axes.length;
  return lacking ? [`${named.join(" and ")} ${named.length > 1 ? "have" : "has"} no ${role}`] : undefined;
}

export function cannot({ rig }: Machine, what: string, [why, hint = TAKE_OUT]: Reason): Finding {
  return { message: `${rig === "devices" ? "This machine" : `The ${rig} rig`} cannot ${what}: ${why}.`, hint };
}

function notStated(key: string, otherwise: string): Reason {
  return [`${key.replace(/^(\w+)\./, "[$1] has no ")}`, `Add it to the machine file, or ${otherwise}.`];
}

export function noOutputs({ devices }: Machine, otherwise: string): Reason {
  const able = devices.find(({ can }) => can.outputs);
  if (able) return notStated(able.key(able.can.outputs!), otherwise);
  return ["none of its devices has outputs that mprog can set", `Add a device that has outputs, or ${otherwise}.`];
}

/** Undefined if the machine's devices can honour it. */
export function unsupported(record: IrRecord, machine: Machine): Finding | undefined {
  for (const [capability, what] of Object.entries(traitsOf(record).needs ?? USUAL_NEEDS)) {
    const reason = what && LACKS[capability as Capability](machine, record as Axes);
    if (reason) return cannot(machine, what, reason);
  }
  return record.op === "pid" ? unsafeGains(record, machine) : undefined;
}

/** For a fine loop that mprog closes over the links. */
function unsafeGains(record: RecordOf<"pid">, machine: Machine): Finding | undefined {
  if (machine.devices.some(({ can }) => can.gains)) return undefined;
  const { periodSeconds, delaySeconds } = slowLoopOf(machine);
  const ceiling = gainCeiling(periodSeconds, delaySeconds);
  const name = (["ki", "kp", "kd", "kii"] as const).find((gain) => (record[gain] ?? 0) > ceiling[gain]);
  if (!name) return undefined;
  const why = `its loop runs at ${Math.round(1 / periodSeconds)} Hz, about ${Math.round(1000 * delaySeconds)} ms late`;
  const hint = `Give ${name}=${significantBelow(ceiling[name], 2)} or less, or take this line out: the rig then finds its own gains.`;
  return { ...cannot(machine, `run ${name}=${record[name]} with a safe margin`, [why, hint]), word: name };
}
