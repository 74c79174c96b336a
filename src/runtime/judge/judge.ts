import { concerns, type IrRecord, type RecordOf } from "../../lang/ir.js";
import { channelsOf } from "../../machine/devices.js";
import type { Machine } from "../../machine/machine.js";
import { round } from "../../models/digits.js";
import { ARCSEC_PER_RAD } from "../../models/table-pose.js";
import type { Fault } from "../fault.js";
import { opensPartialSection } from "../restart.js";
import type { ExpectationResult, RanOn, RunResult } from "../result.js";
import type { Observer } from "../tick.js";
import type { ExpectList } from "./expect-list.js";
import { type Gauge, type Metric, sourceLineOf } from "./gauge.js";
import { trackingGauge } from "./tracking-gauge.js";

const SHOWN_IN = { nm: 1e6, s: 1, arcsec: ARCSEC_PER_RAD };

function unitOf(metric: Metric): ExpectationResult["unit"] {
  return metric === "time" ? "s" : metric === "pitch" || metric === "roll" ? "arcsec" : "nm";
}

export interface Judge extends Required<Observer> {
  result(run: RanOn & Pick<RunResult, "seed" | "interrupted">, fault: Fault | undefined): RunResult;
}

/**
 * Sees a whole run on any rig, judges each `expect` as it comes, and passes everything on to the other observers.
 * A session's command begins at `startSeconds` on the ticks' clock.
 */
export function createJudge(
  machine: Machine,
  expects: ExpectList,
  gauges: Gauge[],
  observers: readonly Observer[],
  startSeconds = 0,
): Judge {
  const tracking = trackingGauge(machine, startSeconds);
  const others = [...gauges, ...observers];
  const expectations: ExpectationResult[] = [];
  const now = { seconds: 0, ticked: false };
  let section = { name: null as string | null, fromSeconds: 0, partial: false };
  let lastRecord: IrRecord | undefined;

  function judge(record: RecordOf<"expect">): ExpectationResult {
    const { metric, limit } = record;
    const axes = machine.axes.map(({ name }) => name).filter((name) => concerns(record, name));
    const gauge: Gauge | undefined = [tracking, ...gauges].find(({ metrics }) => metric in metrics);
    // A section in which no time has passed has no data, even for its duration.
    const seconds = round(now.seconds - section.fromSeconds, 9) || NaN;
    const value = metric === "time" ? seconds : (gauge?.metrics[metric]?.(axes) ?? NaN);
    const unit = unitOf(metric);
    return {
      ...sourceLineOf(record),
      ok: value <= limit,
      metric,
      axes,
      section: section.name,
      ...(section.partial && metric !== "position" && { partial: true }),
      fromSeconds: round(section.fromSeconds, 6),
      toSeconds: round(now.seconds, 6),
      value: Number.isFinite(value) ? round(value * SHOWN_IN[unit], unit === "nm" ? 2 : 6) : null,
      limit: round(limit * SHOWN_IN[unit], 9),
      unit,
    };
  }

  return {
    tick(tick) {
      now.ticked = true;
      now.seconds = tick.seconds - startSeconds;
      if (tick.record !== lastRecord) lastRecord = tick.record ?? lastRecord;
      tracking.tick(tick);
      for (let i = 0; i < others.length; i++) others[i].tick?.(tick);
    },
    record(record, seconds) {
      now.seconds = seconds - startSeconds;
      lastRecord = record;
      if (record.op === "expect") expectations.push(judge(record));
      if (record.op === "mark")
        section = { name: record.name, fromSeconds: now.seconds, partial: opensPartialSection(record) };
      for (const observer of [tracking, ...others]) observer.record?.(record, seconds);
    },
    result: ({ seed, interrupted, ...ranOn }, fault) => ({
      ok: !fault && !interrupted && expectations.every(({ ok }) => ok),
      ...ranOn,
      seed,
      seconds: round(now.seconds, 6),
      ...tracking.summary(),
      ...(ranOn.devices && channelsOf(machine, "sensor").length < machine.axes.length && { judgedOn: "devices" }),
      // A real stage may be anywhere until it has been read.
      ...(!now.ticked && ranOn.rig !== "sim" && { finalMm: {}, axes: {} }),
      expectations,
      ...expects.unjudged(expectations, "run-ended"),
      lastLine: lastRecord?.sourceLine ?? 0,
      interrupted,
      fault: fault ? { code: fault.code, ...sourceLineOf(fault.record ?? lastRecord), message: fault.message } : null,
      ...gauges.reduce((all, gauge) => ({ ...all, ...gauge.summary?.() }), {}),
    }),
  };
}
