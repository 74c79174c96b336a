// What the learned errors depend on beside the path and the gains, by name, so that lint can say what has changed.
import { createHash } from "node:crypto";
import type { IrRecord } from "../../lang/ir.js";
import type { AxisSpec, Machine } from "../../machine/machine.js";
import { significant } from "../../models/digits.js";
import { type LearnedTable, tableKey, type Tables } from "../../runtime/tables.js";

export type LearnedConditions = NonNullable<LearnedTable["conditions"]>;

const MOST_NAMED = 3;

/** Of numbers to six digits, which the same file gives on any computer. */
function digest(value: unknown): string {
  const text = JSON.stringify(value, (_, it: unknown) => (typeof it === "number" ? significant(it, 6) : it));
  return createHash("sha256").update(text).digest("hex").slice(0, 16);
}

/** By the machine file's keys. Limits that leave the plan as it was change no error, and are left out. */
function axisConditions({ name, piezo, screw, deadPathMm }: AxisSpec): [string, number][] {
  return Object.entries({
    "piezo.min_voltage": piezo.minVolts,
    "piezo.max_voltage": piezo.maxVolts,
    "piezo.rest_voltage": piezo.restVolts,
    "piezo.stroke": piezo.strokeMm,
    "piezo.small_signal_gain": piezo.smallSignalRatio,
    "piezo.resonance": piezo.resonanceHz,
    "piezo.damping": piezo.dampingRatio,
    "piezo.amplifier_lag": piezo.amplifierSeconds,
    "screw.lead": screw.leadMm,
    "screw.counts_per_turn": screw.countsPerTurn,
    "screw.lost_motion": screw.lostMotionMm,
    "screw.friction_lag": screw.frictionLagMm,
    "screw.drive_bandwidth": screw.driveHz,
    dead_path: deadPathMm,
  }).map(([key, value]) => [`axis.${name}.${key}`, value]);
}

/** `directives` are those of the program that change the compensation, each with the time at which it does. */
export function conditionsOf(machine: Machine, directives: [number, IrRecord][], tables: Tables): LearnedConditions {
  const { holder, laser } = machine;
  const unplaced = (op: IrRecord["op"]): unknown[] =>
    directives.flatMap(([sample, record]) => {
      const fields = Object.entries(record).filter(([key]) => !key.startsWith("source"));
      return record.op === op ? [[sample, fields.sort()]] : [];
    });
  const contents = (kind: string): unknown[] =>
    directives.flatMap(([, record]) =>
      record.op === "load" && record.table === kind ? [tables.get(tableKey(record))] : [],
    );
  return {
    "servo.rate": significant(1 / machine.periodSeconds, 10),
    "servo.delay_ticks": machine.delayTicks,
    "laser.wavelength": laser.wavelengthNm,
    "laser.resolution": laser.resolutionMm,
    ...Object.fromEntries(machine.axes.flatMap(axisConditions)),
    "the filters, tones, decoupling or hand-over": digest(
      machine.axes.map((it) => [
        it.filters,
        it.notch,
        it.tones,
        it.restGainRatio,
        it.decoupling,
        it.modalFeedforward,
        it.handover,
      ]),
    ),
    holder: digest(holder ? [holder.piezoNPerM, holder.hingeNPerM, holder.toolKg] : []),
    "the air correction": digest(unplaced("air")),
    "the thermal correction": digest(unplaced("thermal")),
    "a hysteresis table": digest(contents("hysteresis")),
    "an error map": digest(contents("errormap")),
    "a non-linearity table": digest(contents("nonlinearity")),
  };
}

/** Says what differs from what the table recorded, if anything does. */
export function changedConditions(then: LearnedConditions, now: LearnedConditions): string | undefined {
  const stored = (value: string | number): string | number =>
    typeof value === "number" ? significant(value, 10) : value;
  const changed = Object.keys(then).filter((name) => stored(then[name]) !== stored(now[name]));
  if (changed.length === 0) return undefined;
  const more = changed.length > MOST_NAMED ? ` and ${changed.length - MOST_NAMED} more` : "";
  return `${changed.slice(0, MOST_NAMED).join(", ")}${more} ${changed.length > 1 ? "have" : "has"} changed since`;
}
