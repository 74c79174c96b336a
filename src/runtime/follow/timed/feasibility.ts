// A pass over the whole program with nothing moving: can the link carry it, and can its `expect`s be judged?
// Lint makes it with the link that the machine file states, and a run with the link as it measures it.
import type { IrRecord } from "../../../lang/ir.js";
import { byteSeconds, type DeviceSpec } from "../../../machine/devices.js";
import type { Climate } from "../../device.js";
import { Fault } from "../../fault.js";
import { isStep } from "../../scan/path.js";
import { Backlog, FILL_SECONDS, POINTS_AHEAD_SECONDS, POLL_SECONDS } from "./backlog.js";
import { createBatches, type BatchSource } from "./batches.js";
import { gatherPeriodTicks, judgedSpans, merged, type CheckpointRange } from "./gather-plan.js";

/** The link is taken to be this much slower than it should be. */
const LINK_MARGIN = 1.1;
/** For a controller to read a line and start its answer. */
const TURNAROUND_SECONDS = 0.001;
/** Of the shortest exchange. Opening and closing the queue take two, and this much more. */
const [PING_BYTES, OPEN_AND_CLOSE_BYTES] = [5, 14];
/** Of an output's assignment and its answer. */
const LEVEL_BYTES = 16;
/** What a `settle` is allowed beyond its `for`. */
const SETTLING_SECONDS = 0.05;

export interface StreamPlan {
  judged: CheckpointRange[];
  /** A batch is known by its checkpoints and not by its number, since single-stepping makes more of them. */
  gathered: CheckpointRange[];
  /** One poll, and the opening and closing of the queue. */
  roundSeconds: number;
}

/** One poll, and the opening and closing of the queue; and one exchange, as measured and as the machine file states it. */
export function linkTimes(
  device: DeviceSpec,
  pingSeconds: number,
): Record<"roundSeconds" | "turnSeconds" | "stated", number> {
  const [buffers, perByte] = [device.buffers!, byteSeconds(device.port)];
  const stated = 2 * device.latencySeconds + TURNAROUND_SECONDS;
  // A link that is nearly as stated gets lint's verdict, which its margin covers.
  const measured = pingSeconds - (buffers.pointSeconds ? buffers.pollBytes : PING_BYTES) * perByte;
  const turnSeconds = measured > stated + TURNAROUND_SECONDS ? measured : stated;
  const roundSeconds =
    buffers.pointSeconds !== undefined
      ? turnSeconds + buffers.pollBytes * perByte
      : 3 * turnSeconds + (buffers.pollBytes + OPEN_AND_CLOSE_BYTES) * perByte;
  return { roundSeconds, turnSeconds, stated };
}

/** Yields each record that is not a move, and undefined after each segment. Throws a Fault that names the line. */
export function* planStream(
  source: BatchSource,
  device: DeviceSpec,
  climate: Climate,
  pingSeconds = 0,
): Generator<IrRecord | undefined, StreamPlan> {
  const { machine } = source;
  const [buffers, perByte] = [device.buffers!, byteSeconds(device.port)];
  const { roundSeconds, turnSeconds, stated } = linkTimes(device, pingSeconds);
  const onlyPoints = buffers.pointSeconds !== undefined;
  const slowness = LINK_MARGIN * (1 + roundSeconds / FILL_SECONDS);

  // With no sensor, lint allows an `expect` that needs every sample only where nothing moves.
  const plan: StreamPlan = {
    judged: onlyPoints ? [] : yield* judgedSpans(source.records(), machine),
    gathered: [],
    roundSeconds,
  };
  const batches = createBatches(source, plan.judged, climate);
  const { trajectory, due } = batches;
  for (let ended = false; !ended;) {
    const startTick = trajectory.last;
    const batch = batches.begin();
    const backlog = new Backlog(
      machine,
      buffers,
      startTick,
      roundSeconds,
      onlyPoints ? POINTS_AHEAD_SECONDS : undefined,
    );
    let firstRecord: IrRecord | undefined;
    // The queue is filled before the start. After that, each segment takes its time while the machine runs on.
    let tick: number | undefined;
    for (let segment = batches.next(); segment; segment = batches.next()) {
      const record = trajectory.recordAt(segment.from + 1);
      firstRecord ??= record;
      while (!backlog.hasRoom) backlog.pass((tick = backlog.roomTick));
      const digits = segment.points.reduce((sum, it) => sum + 3 + `${it.position}${it.velocity}`.length, 0);
      const levelSeconds = turnSeconds + (onlyPoints ? buffers.segmentBytes : LEVEL_BYTES) * perByte;
      const sendSeconds =
        slowness *
        (turnSeconds +
          (buffers.segmentBytes + (onlyPoints ? 0 : digits)) * perByte +
          (segment.levels?.length ?? 0) * levelSeconds);
      if (tick !== undefined) backlog.pass((tick += sendSeconds / machine.periodSeconds));
      if (tick !== undefined && backlog.starving) {
        const [takes, lasts] = [sendSeconds, segment.seconds].map((seconds) => (1000 * seconds).toFixed(1));
        const latency = turnSeconds > stated ? ` The link is slower than ${device.key("latency")} says.` : "";
        const message = `The link to ${device.title} is too slow here: a segment that lasts ${lasts} ms takes ${takes} ms to send.`;
        const remedy = "Lower the feed, round corners with G64 P, or raise the baud rate or the path tolerance.";
        throw new Fault("link-too-slow", `${message}${latency} ${remedy}`, record);
      }
      backlog.add(segment);
      trajectory.needed = segment.to;
      yield* [...due.splice(0).map(({ record }) => record), undefined];
    }
    yield* due.splice(0).map(({ record }) => record);
    const span = batch.hasTicks && merged(plan.judged, batch.first, batch.last);
    if (span) {
      const windowSeconds = batch.wait && isStep(batch.wait) ? batch.wait.scanPath.scan.dwellSeconds : 0;
      const waitSeconds = batch.wait?.op === "settle" ? batch.wait.forSeconds + SETTLING_SECONDS + windowSeconds : 0;
      const seconds =
        (trajectory.last - startTick) * machine.periodSeconds + POLL_SECONDS + 2 * roundSeconds + waitSeconds;
      span.periodTicks = gatherPeriodTicks(machine, device, { axes: span.axes, seconds, record: firstRecord });
      const before = plan.gathered.at(-1);
      if (before?.first !== span.first || before.last !== span.last) plan.gathered.push(span);
      else before.periodTicks = Math.max(before.periodTicks, span.periodTicks);
    }
    ended = batch.endsProgram ?? false;
  }
  return plan;
}
