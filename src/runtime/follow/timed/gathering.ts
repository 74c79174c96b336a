// One batch's gathered data: the controller records the laser's set point and reading, and the host fetches them at rest.
import { formatLength } from "../../../lang/units.js";
import type { Gatherer, ControllerProgress } from "../../device.js";
import { Fault } from "../../fault.js";
import { indicesOf, type CheckpointRange } from "./gather-plan.js";
import { locator } from "./locator.js";
import type { PollReporter, LocatedPoll } from "./reporter.js";
import type { StreamParts, Stream } from "./stream.js";
import { COLUMN } from "./trajectory.js";

const MOST_POLLS = 20_000;
/** The operator is told of a fetch that takes longer. */
const NOTABLE_SECONDS = 3;
const GAPS = "The controller's gathered data has gaps, so no `expect` can be judged on it.";

/** The batch's polled samples wait here: they fill in what is not gathered, or stand in for it all. */
export interface Gathering {
  /** False once a sample is known to be missing. */
  whole: boolean;
  start(): Promise<void>;
  stop(): Promise<void>;
  keep(sample: LocatedPoll): void;
  /** Tells the polled samples, which vouch for no peak. */
  giveUp(): void;
  /** Tells each gathered sample as it arrives, and polls between the pieces. */
  upload(stream: Stream, poll: () => Promise<unknown>): Promise<void>;
}

export function createGathering(
  parts: StreamParts,
  reporter: PollReporter,
  gatherer: Gatherer,
  span: CheckpointRange,
): Gathering {
  const [{ machine, operator }, { clock }, { trajectory }] = [parts, parts.hardware, parts.batches];
  const { axes, periodTicks } = span;
  const indices = indicesOf(axes);
  const polls: LocatedPoll[] = [];
  /** When it was started, and restarted after each hold. */
  const startsSeconds: number[] = [];
  let [running, gatheredSeconds] = [false, 0];

  async function upload(stream: Stream, poll: () => Promise<unknown>): Promise<void> {
    const fetchSeconds = (gatheredSeconds / (periodTicks * machine.periodSeconds)) * gatherer.sampleSeconds;
    if (fetchSeconds > NOTABLE_SECONDS)
      operator.note?.(`Fetching gathered data, for about ${Math.round(fetchSeconds)} s.`);
    const placeOf = locator(trajectory, stream.sent, indices);
    const [errorMm, screwMm] = [new Float64Array(3), new Float64Array(3)];
    let [polled, seconds, reached, gaps] = [polls[0], startsSeconds[0], -1, 0];

    function take(sample: ControllerProgress, ticks: number): void {
      // Only a hold may come between two samples, and the first must come before the first move.
      if (reached < 0 ? sample.progress !== 0 : ticks !== periodTicks && ++gaps >= startsSeconds.length)
        throw new Fault("data-missing", GAPS);
      seconds += ticks * machine.periodSeconds;
      while (polls.length > 1 && polls[0].seconds <= seconds) polled = polls.shift()!;
      const { segment, tick, deviationMm } = placeOf(sample, Math.min(ticks, periodTicks));
      if (deviationMm > machine.laser.resolutionMm)
        throw new Fault("off-plan", `The controller commanded a position ${formatLength(deviationMm)} off the plan.`);
      for (const { index } of machine.axes) {
        const column = COLUMN.coarse + index;
        errorMm[index] = (indices.includes(index) ? sample : polled).errorMm[index];
        screwMm[index] = polled.screwMm[index] + trajectory.get(tick, column) - trajectory.get(polled.tick, column);
      }
      reached = segment;
      reporter.report({ seconds, tick, errorMm, screwMm, piezoVolts: polled.piezoVolts }, axes);
    }
    while (await gatherer.fetch(take)) await poll();
    if (reached !== stream.lastNumber) throw new Fault("data-missing", GAPS);
    polls.length = 0;
  }

  return {
    whole: true,
    upload,
    async start() {
      if (running || !this.whole) return;
      await gatherer.start();
      startsSeconds.push(clock.now());
      running = true;
    },
    async stop() {
      if (running) gatheredSeconds += clock.now() - startsSeconds.at(-1)!;
      if (running && !(await gatherer.stop())) this.giveUp();
      running = false;
    },
    keep(sample) {
      if (running || !this.whole) polls.push(sample);
      if (!this.whole || polls.length > MOST_POLLS) this.giveUp();
    },
    giveUp() {
      this.whole = false;
      for (const sample of polls.splice(0)) reporter.report(sample, 0);
    },
  };
}
