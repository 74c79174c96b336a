import type { IrRecord } from "../../lang/ir.js";
import { FormGauge } from "../../runtime/form-error.js";
import { ContourGauge } from "../../runtime/judge/contour.js";
import type { Gauge } from "../../runtime/judge/gauge.js";
import type { Tables } from "../../runtime/tables.js";
import type { Observer, Tick } from "../../runtime/tick.js";
import { Envelope } from "./envelope.js";
import { contourPanel } from "./panels/contour.js";
import { CuttingPanel } from "./panels/cutting.js";
import { FormPanel } from "./panels/form.js";
import { LevelingPanel } from "./panels/leveling.js";
import type { Panel } from "./panels/panel.js";
import { ScanPanel } from "./panels/scan.js";
import { Stretches } from "./stretches.js";
import { VisitLog } from "./visit-log.js";
import { WorstRows } from "./worst-rows.js";

/** Where each signal's X, Y and Z start among the envelope's channels. */
export const SIGNAL = { errorMm: 0, positionMm: 3, screwLagMm: 6, piezoVolts: 9 } as const;
/** The columns of the path. */
export const PATH = { rank: 0, seconds: 1, rapid: 2, referenceMm: 3, errorMm: 6 } as const;

const MAX_MARKS = 200;

/** Watches a run of any length in fixed memory, and keeps what its report will show. */
export class RunRecorder implements Observer {
  readonly signals = new Envelope(12);
  /** The ticks of moves. */
  readonly path = new WorstRows(9, 16_384);
  readonly stretches = new Stretches();
  readonly visits = new VisitLog();
  readonly marks: { name: string; seconds: number }[] = [];
  readonly panels: Panel[];

  /** `uses` holds the program's ops, metrics and features, so that a run pays for no panel that it does not need. */
  constructor(uses: ReadonlySet<string>, tables: Tables = new Map(), gauges: readonly Gauge[] = []) {
    const form = gauges.find((gauge) => gauge instanceof FormGauge);
    const contour = gauges.find((gauge) => gauge instanceof ContourGauge);
    this.panels = [
      uses.has("scan") && new ScanPanel(tables),
      form && new FormPanel(form),
      uses.has("cutting") && new CuttingPanel(),
      ["leveling", "height", "pitch", "roll"].some((use) => uses.has(use)) && new LevelingPanel(),
      contour && contourPanel(contour),
    ].flatMap<Panel>((panel) => panel || []);
  }

  tick(tick: Tick): void {
    const { seconds, referenceMm, coarseMm, piezoVolts, motion } = tick;
    const positionMm = tick.trueMm ?? tick.measuredMm;
    const { sample } = this.signals;
    const { row } = this.path;
    let worstMm = 0;
    for (let axis = 0; axis < 3; axis++) {
      const errorMm = positionMm[axis] - referenceMm[axis];
      sample[SIGNAL.errorMm + axis] = row[PATH.errorMm + axis] = errorMm;
      sample[SIGNAL.positionMm + axis] = positionMm[axis];
      sample[SIGNAL.screwLagMm + axis] = referenceMm[axis] - coarseMm[axis];
      sample[SIGNAL.piezoVolts + axis] = piezoVolts[axis];
      row[PATH.referenceMm + axis] = referenceMm[axis];
      if (Math.abs(errorMm) > worstMm) worstMm = Math.abs(errorMm);
    }
    this.signals.add(seconds);
    this.stretches.add(seconds, sample[SIGNAL.errorMm], sample[SIGNAL.errorMm + 1], sample[SIGNAL.errorMm + 2]);
    this.visits.tick(tick.record, seconds, worstMm);
    for (let i = 0; i < this.panels.length; i++) this.panels[i].tick?.(tick);
    if (!motion) return;
    // A rapid's error is not drawn on the path, so it never displaces a feed move's.
    const rapid = motion.op === "rapid";
    row[PATH.rank] = rapid ? -1 : worstMm;
    row[PATH.rapid] = rapid ? 1 : 0;
    row[PATH.seconds] = seconds;
    this.path.add();
  }

  record(record: IrRecord, seconds: number): void {
    this.visits.record(record, seconds);
    for (const panel of this.panels) panel.record?.(record, seconds);
    if (record.op === "mark" && this.marks.length < MAX_MARKS) this.marks.push({ name: record.name, seconds });
  }
}
