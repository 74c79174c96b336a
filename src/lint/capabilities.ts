// Why a machine of devices cannot honour a record, going by its follower and by what its drivers say they can do.
import { concerns, type IrRecord, type RecordOf } from "../lang/ir.js";
import { byAxis, type Feature, followerOf, hasFeature, type Role } from "../machine/devices.js";
import type { Machine } from "../machine/machine.js";
import { gainCeiling, slowLoopOf } from "../machine/slow-loop.js";
import { significantBelow } from "../models/digits.js";
import type { Finding } from "./rule.js";

const TAKE_OUT = "Take this line out.";
const COMMISSIONED = "Take this line out, and tune the controller with its own tools.";

type Reason = [why: string, hint?: string];

/** What a way of following the path cannot do, whatever its devices. */
const BEYOND_FOLLOWER = {
  queued: {
    filter: ["its loop is too slow to reach the stage's resonances"],
    coarseLoop: ["its coarse stages go where they are told by themselves"],
    synchronised: ["its devices take no outputs into their queue of moves", "M64, M65 and M68 set it at rest."],
    learned: ["no two runs have the same timing"],
    acceleration: [
      "its coarse stages make their own ramps",
      "Limit only the velocity here, and lower the acceleration in the device's settings.",
    ],
  },
  timed: {
    filter: ["the controller closes the loop with its own", COMMISSIONED],
    coarseLoop: ["its gains are part of the controller's commissioning", COMMISSIONED],
    learned: ["segments cannot follow it tick by tick"],
    acceleration: undefined,
    synchronised: undefined,
  },
} satisfies Record<string, Record<string, Reason | undefined>>;

const FEATURE_WORDS: Record<Feature, [what: string, thing: string, otherwise: string]> = {
  spindle: ["start the spindle", "spindle output", "take this out of the program"],
  mist: ["switch the mist on", "mist output", "write M8 if the mist is wired to the flood output"],
  flood: ["switch the coolant on", "flood output", "take this out of the program"],
  air: ["read the air", "air sensor", "state the temperature, pressure and humidity on this line"],
  material: ["read the part's temperature", "thermometer on the part", "take this line out"],
};

export function cannot({ rig }: Machine, what: string, [why, hint = TAKE_OUT]: Reason): Finding {
  return { message: `${rig === "devices" ? "This machine" : `The ${rig} rig`} cannot ${what}: ${why}.`, hint };
}

function notStated(key: string, otherwise: string): Reason {
  return [`${key.replace(/^(\w+)\./, "[$1] has no ")}`, `Add it to the machine file, or ${otherwise}.`];
}

export function noOutputs({ devices }: Machine, otherwise: string): Reason {
  const able = devices.find(({ can }) => can.outputs);
  if (able) return notStated(able.key(able.can.outputs!), otherwise);
  return ["none of its devices has outputs that mprog can set", `Add a device that has, or ${otherwise}.`];
}

/** Undefined if the machine can honour it. A new kind of record does not compile until it is listed here. */
export function unsupported(record: IrRecord, machine: Machine): Finding | undefined {
  const beyond = BEYOND_FOLLOWER[followerOf(machine) as "queued" | "timed"];
  const unless = (what: string, reason: Reason | undefined): Finding | undefined =>
    reason && cannot(machine, what, reason);

  function needs(feature: Feature): Finding | undefined {
    const [what, thing, otherwise] = FEATURE_WORDS[feature];
    if (machine.devices.some((device) => hasFeature(device, feature))) return undefined;
    const able = machine.devices.find(({ can }) => can[feature]);
    if (able) return cannot(machine, what, notStated(able.key(able.can[feature] as string), otherwise));
    return cannot(machine, what, [`it has no ${thing}`, `Add a device that has one, or ${otherwise}.`]);
  }

  /** A line that names no axis is for those that have the role. */
  function lacks(role: Role, { axes }: { axes?: readonly string[] }): Reason | undefined {
    const without = machine.axes.filter(({ index }) => !byAxis(machine, role)[index]).map(({ name }) => name);
    const named = axes ? without.filter((name) => axes.includes(name)) : without;
    const lacking = axes ? named.length > 0 : named.length === machine.axes.length;
    return lacking ? [`${named.join(" and ")} ${named.length > 1 ? "have" : "has"} no ${role}`] : undefined;
  }

  switch (record.op) {
    case "pid":
      if (record.loop === "coarse") return unless("tune a screw's loop", beyond.coarseLoop);
      return unless("tune a fine loop", lacks("piezo", record)) ?? unsupportedGains(record, machine);
    case "lead":
    case "notch":
    case "lowpass":
      return unless(`add a ${record.op} filter`, beyond.filter);
    case "handover":
      return unless("change the hand-over", beyond.coarseLoop);
    case "limits":
      if (record.accelerationMmPerS2 === undefined && record.jerkMmPerS3 === undefined) return undefined;
      return unless("limit acceleration or jerk", beyond.acceleration);
    case "load": {
      if (record.table === "learned") return unless("add learned feedforward", beyond.learned);
      if (record.table === "nonlinearity")
        return unless("correct the periodic error", ["no device sends the laser's raw signals"]);
      if (record.table === "errormap") return undefined;
      const own = byAxis(machine, "piezo").find((piezo) => piezo?.ownLoop && concerns(record, piezo.name));
      return unless("invert hysteresis", own ? [`the ${own.name} piezo closes its own loop`] : lacks("piezo", record));
    }
    case "air": {
      const live = [record.celsius, record.pascals, record.humidityPercent].includes(undefined);
      return unless("correct a laser for the air", lacks("sensor", {})) ?? (live ? needs("air") : undefined);
    }
    case "thermal":
      return (
        unless("follow a warm part", lacks("sensor", { axes: machine.axes.map(({ name }) => name) })) ??
        needs("material")
      );
    case "spindle":
      return record.direction === "off" ? undefined : needs("spindle");
    case "coolant":
      return (record.mist ? needs("mist") : undefined) ?? (record.flood ? needs("flood") : undefined);
    case "output":
      if (!machine.devices.some(({ outputs }) => outputs))
        return unless("set an output", noOutputs(machine, "take this line out"));
      return record.synchronised ? unless("set an output in motion", beyond.synchronised) : undefined;
    case "pulses":
      return unless("give pulses by distance", [
        "its devices set outputs only between the pieces of a path",
        "Make a step scan with trigger=, or take this line out.",
      ]);
    // Moves, `expect`, `settle` and leveling have rules of their own, and every machine honours the rest.
    case "rapid":
    case "line":
    case "arc":
    case "spline":
    case "asphere":
    case "scan":
    case "expect":
    case "settle":
    case "enable":
    case "disable":
    case "dwell":
    case "mode":
    case "path":
    case "mark":
    case "cutting":
    case "pause":
    case "tool":
    case "message":
      return undefined;
  }
}

function unsupportedGains(record: RecordOf<"pid">, machine: Machine): Finding | undefined {
  const closer = machine.devices.find(({ can }) => can.gains);
  if (closer) {
    const unscaled = closer.piezo.find(
      ({ name, stated }) => concerns(record, name) && !stated.includes(closer.can.gains!),
    );
    const reason = unscaled && notStated(unscaled.key(closer.can.gains!), "take this out of the program");
    return reason && cannot(machine, "turn gains into the controller's units", reason);
  }
  const { periodSeconds, delaySeconds } = slowLoopOf(machine);
  const ceiling = gainCeiling(periodSeconds, delaySeconds);
  const name = (["ki", "kp", "kd", "kii"] as const).find((gain) => (record[gain] ?? 0) > ceiling[gain]);
  if (!name) return undefined;
  const why = `its loop runs at ${Math.round(1 / periodSeconds)} Hz, about ${Math.round(1000 * delaySeconds)} ms late`;
  const hint = `Give ${name}=${significantBelow(ceiling[name], 2)} or less, or take this line out: the rig then finds its own gains.`;
  return { ...cannot(machine, `run ${name}=${record[name]} with a safe margin`, [why, hint]), word: name };
}
