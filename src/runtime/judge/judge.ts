import { concerns, type IrRecord, type RecordOf } from "../../lang/ir.js";
import { channelsOf } from "../../machine/devices.js";
import type { Machine } from "../../machine/machine.js";
import { round } from "../../models/digits.js";
import { ARCSEC_PER_RAD } from "../../models/table-pose.js";
import type { Fault } from "../fault.js";
import { opensPartialSection } from "../restart.js";
import type { ExpectationResult, RanOn, RunResult } from "../result.js";
import type { Observer, Tick } from "../tick.js";
import type { ExpectList } from "./expect-list.js";
import { type Gauge, type Metric, placeOf } from "./gauge.js";
import { TrackingGauge } from "./tracking-gauge.js";

const SHOWN_IN = { nm: 1e6, s: 1, arcsec: ARCSEC_PER_RAD };

function unitOf(metric: Metric): ExpectationResult["unit"] {
  return metric === "time" ? "s" : metric === "pitch" || metric === "roll" ? "arcsec" : "nm";
}

/** Sees a whole run on any rig, judges each `expect` as it comes, and passes everything on to the other observers. */
export class Judge implements Required<Observer> {
  private readonly machine: Machine;
  private readonly expects: ExpectList;
  private readonly tracking: TrackingGauge;
  private readonly gauges: Gauge[];
  private readonly others: Observer[];
  private readonly expectations: ExpectationResult[] = [];
  private section: string | null = null;
  private sectionSeconds = 0;
  private partial = false;
  private seconds = 0;
  private ticked = false;
  private lastRecord: IrRecord | undefined;

  constructor(machine: Machine, expects: ExpectList, gauges: Gauge[], observers: readonly Observer[]) {
    this.machine = machine;
    this.expects = expects;
    this.tracking = new TrackingGauge(machine);
    this.gauges = gauges;
    this.others = [...gauges, ...observers];
  }

  tick(tick: Tick): void {
    const { others } = this;
    this.ticked = true;
    this.seconds = tick.seconds;
    if (tick.record !== this.lastRecord) this.lastRecord = tick.record ?? this.lastRecord;
    this.tracking.tick(tick);
    for (let i = 0; i < others.length; i++) others[i].tick?.(tick);
  }

  record(record: IrRecord, seconds: number): void {
    this.seconds = seconds;
    this.lastRecord = record;
    if (record.op === "expect") this.expectations.push(this.judge(record));
    if (record.op === "mark") {
      this.section = record.name;
      this.sectionSeconds = seconds;
      this.partial = opensPartialSection(record);
    }
    this.tracking.record(record);
    for (const observer of this.others) observer.record?.(record, seconds);
  }

  result(
    { seed, interrupted, ...ranOn }: RanOn & Pick<RunResult, "seed" | "interrupted">,
    fault: Fault | undefined,
  ): RunResult {
    const { expectations, lastRecord } = this;
    const faultRecord = fault?.record ?? lastRecord;
    return {
      ok: !fault && !interrupted && expectations.every(({ ok }) => ok),
      ...ranOn,
      seed,
      seconds: round(this.seconds, 6),
      ...this.tracking.summary(),
      ...(ranOn.devices &&
        channelsOf(this.machine, "sensor").length < this.machine.axes.length && { judgedOn: "devices" }),
      // A real stage may be anywhere until it has been read.
      ...(!this.ticked && ranOn.rig !== "sim" && { finalMm: {}, axes: {} }),
      expectations,
      ...this.expects.unjudged(expectations, "run-ended"),
      lastLine: lastRecord?.sourceLine ?? 0,
      interrupted,
      fault: fault
        ? { code: fault.code, ...(faultRecord ? placeOf(faultRecord) : { line: 0 }), message: fault.message }
        : null,
      ...this.gauges.reduce((all, gauge) => ({ ...all, ...gauge.summary?.() }), {}),
    };
  }

  private judge(record: RecordOf<"expect">): ExpectationResult {
    const { metric, limit } = record;
    const axes = this.machine.axes.map(({ name }) => name).filter((name) => concerns(record, name));
    const gauge: Gauge | undefined = [this.tracking, ...this.gauges].find(({ metrics }) => metric in metrics);
    // A section in which no time has passed has no data, even for its duration.
    const seconds = round(this.seconds - this.sectionSeconds, 9) || NaN;
    const value = metric === "time" ? seconds : (gauge?.metrics[metric]?.(axes) ?? NaN);
    const unit = unitOf(metric);
    return {
      ...placeOf(record),
      ok: value <= limit,
      metric,
      axes,
      section: this.section,
      ...(this.partial && metric !== "position" && { partial: true }),
      fromSeconds: round(this.sectionSeconds, 6),
      toSeconds: round(this.seconds, 6),
      value: Number.isFinite(value) ? round(value * SHOWN_IN[unit], unit === "nm" ? 2 : 6) : null,
      limit: round(limit * SHOWN_IN[unit], 9),
      unit,
    };
  }
}
