// Which batches are gathered, and how densely. Polling sees one tick in hundreds, which cannot vouch for a peak.
import { concerns, type IrRecord } from "../../../lang/ir.js";
import type { DeviceSpec } from "../../../machine/devices.js";
import type { Machine } from "../../../machine/machine.js";
import { countBefore } from "../../../models/bisect.js";
import { round } from "../../../models/digits.js";
import { Fault } from "../../fault.js";

/** Room in the buffer for holds and a lowered feed. */
const MARGIN = 1.25;
/** The host keeps a gathered batch's whole trajectory until the data has come, at 120 bytes a tick. */
const MOST_TICKS = 500_000;
const SPARSEST_SECONDS = 0.05;
const RECORDS_PER_YIELD = 256;

/** Marks and `expect`s are counted, so that every pass over a program knows a place by the same number. */
export function isCheckpoint({ op }: IrRecord): boolean {
  return op === "mark" || op === "expect";
}

/** The axes of which an `expect` needs every sample since the last mark, as bits. None for any other record. */
export function judgedAxes(record: IrRecord, { axes }: Machine): number {
  if (record.op !== "expect" || ["position", "points", "time"].includes(record.metric)) return 0;
  // A distance from the path in space depends on every axis, whichever of them it is seen along. An asphere lies in XZ.
  const judged = axes.filter(({ name }) =>
    record.metric === "tracking" ? concerns(record, name) : record.metric !== "form" || name !== "Y",
  );
  return judged.reduce((bits, { index }) => bits | (1 << index), 0);
}

/** The ticks that come when from `first` to `last` checkpoints have passed. */
export interface CheckpointRange {
  first: number;
  last: number;
  /** Those to be gathered, as bits, and the servo cycles from one sample to the next. */
  axes: number;
  periodTicks: number;
}

/** From each mark to the last `expect` after it that needs every sample. It yields now and then, for others to be served. */
export function* judgedSpans(records: Iterable<IrRecord>, machine: Machine): Generator<undefined, CheckpointRange[]> {
  const spans: CheckpointRange[] = [];
  let [count, passed, first] = [0, 0, 0];
  for (const record of records) {
    if (++count % RECORDS_PER_YIELD === 0) yield;
    if (!isCheckpoint(record)) continue;
    const axes = judgedAxes(record, machine);
    const open = spans.at(-1)?.first === first ? spans.at(-1) : undefined;
    if (axes && open) Object.assign(open, { last: passed, axes: open.axes | axes });
    else if (axes) spans.push({ first, last: passed, axes, periodTicks: 1 });
    passed++;
    if (record.op === "mark") first = passed;
  }
  return spans;
}

/** What all the spans that reach into `first` to `last` need. Their starts are in order, and so are their ends. */
export function merged(spans: readonly CheckpointRange[], first: number, last: number): CheckpointRange | undefined {
  let [axes, periodTicks] = [0, 1];
  for (let i = countBefore(spans, (span) => span.last < first); i < spans.length && spans[i].first <= last; i++)
    [axes, periodTicks] = [axes | spans[i].axes, Math.max(periodTicks, spans[i].periodTicks)];
  return axes ? { first, last, axes, periodTicks } : undefined;
}

/** Every servo cycle where the memory allows it. Throws a Fault, at `record`, for motion that does not fit. */
export function gatherPeriodTicks(
  { periodSeconds }: Machine,
  { buffers, key }: DeviceSpec,
  { axes, seconds, record }: { axes: number; seconds: number; record: IrRecord | undefined },
): number {
  const capacity = Math.floor(buffers!.gatherWords / (1 + 2 * indicesOf(axes).length));
  const ticks = seconds / periodSeconds;
  const longestPeriodTicks = Math.max(1, Math.floor(buffers!.longestGatherSeconds / periodSeconds + 1e-9));
  const mostTicks = Math.min(MOST_TICKS, capacity * longestPeriodTicks);
  if (ticks <= mostTicks) return Math.min(longestPeriodTicks, Math.ceil((MARGIN * ticks) / capacity));

  const fitsSeconds = Math.ceil(ticks / capacity) * periodSeconds;
  const sparser = `Accept sparser samples with ${key("gather_period")} = "${round(fitsSeconds * 1000, 3)} ms", or divide`;
  const message =
    `An \`expect\` needs samples of the ${seconds.toFixed(1)} s of motion from here, but ` +
    `${(mostTicks * periodSeconds).toFixed(1)} s can be gathered at a time. ` +
    `${ticks <= MOST_TICKS && fitsSeconds <= SPARSEST_SECONDS ? sparser : "Divide"} the motion with \`settle\`.`;
  throw new Fault("gather-too-long", message, record);
}

export function indicesOf(axes: number): number[] {
  return [0, 1, 2].filter((index) => axes & (1 << index));
}
