// One batch's gathered data: the controller records the laser's set point and reading, and the host fetches them at rest.
import { formatLength } from "../../../lang/units.js";
import type { Gatherer, Progress, Wait } from "../../device.js";
import { Fault } from "../../fault.js";
import { indicesOf, type Span } from "./gather-plan.js";
import { Locator } from "./progress.js";
import type { Reporter, Sample } from "./reporter.js";
import type { Parts, Stream } from "./stream.js";
import { COLUMN } from "./trajectory.js";

const MOST_POLLS = 20_000;

/** The batch's polled samples wait here: they fill in what is not gathered, or stand in for it all. */
export class Gathering {
  /** False once a sample is known to be missing. */
  whole = true;
  running = false;
  private readonly gatherer: Gatherer;
  private readonly reporter: Reporter;
  private readonly polls: Sample[] = [];
  /** When it was started, and restarted after each hold. */
  private readonly startsSeconds: number[] = [];

  constructor(gatherer: Gatherer, reporter: Reporter) {
    this.gatherer = gatherer;
    this.reporter = reporter;
  }

  async start({ clock }: Parts): Promise<void> {
    if (this.running || !this.whole) return;
    await this.gatherer.start();
    this.startsSeconds.push(clock.now());
    this.running = true;
  }

  async stop(): Promise<void> {
    if (this.running && !(await this.gatherer.stop())) this.giveUp();
    this.running = false;
  }

  keep(sample: Sample): void {
    if (this.running || !this.whole) this.polls.push(sample);
    if (!this.whole || this.polls.length > MOST_POLLS) this.giveUp();
  }

  /** Tells the polled samples, which vouch for no peak. */
  giveUp(): void {
    this.whole = false;
    for (const sample of this.polls.splice(0)) this.reporter.tell(sample, 0);
  }

  /** Tells each gathered sample as it arrives. `supervise` is called between the pieces. */
  async upload(parts: Parts, stream: Stream, { axes, periodTicks }: Span, supervise: Wait): Promise<void> {
    const { machine, batches } = parts;
    const { trajectory } = batches;
    const { polls, startsSeconds } = this;
    const indices = indicesOf(axes);
    const locator = new Locator(trajectory, stream.lines, indices);
    const [errorMm, screwMm] = [new Float64Array(3), new Float64Array(3)];
    let [polled, seconds, samples, gaps] = [polls[0], startsSeconds[0], 0, 0];

    const take = (sample: Progress, ticks: number): void => {
      // Only a hold may come between two samples, and the first must come before the first move.
      if (samples++ === 0 ? sample.progress !== 0 : ticks !== periodTicks && ++gaps >= startsSeconds.length)
        throw missing();
      seconds += ticks * machine.periodSeconds;
      while (polls.length > 1 && polls[0].seconds <= seconds) polled = polls.shift()!;
      locator.locate(sample, Math.min(ticks, periodTicks));
      const { tick, strayMm } = locator;
      if (strayMm > machine.laser.resolutionMm)
        throw new Fault(
          "off-plan",
          `The controller commanded a position ${formatLength(strayMm)} from any that it was sent.`,
        );
      for (const { index } of machine.axes) {
        const column = COLUMN.coarse + index;
        errorMm[index] = (indices.includes(index) ? sample : polled).errorMm[index];
        screwMm[index] = polled.screwMm[index] + trajectory.get(tick, column) - trajectory.get(polled.tick, column);
      }
      this.reporter.tell({ seconds, tick, errorMm, screwMm, piezoVolts: polled.piezoVolts }, axes);
    };
    while (await this.gatherer.fetch(take)) await supervise();
    if (locator.line !== stream.lastLine) throw missing();
    polls.length = 0;
  }
}

function missing(): Fault {
  return new Fault("data-missing", "The controller's gathered data has gaps, so no `expect` can be judged on it.");
}
