import { MOST_RECORDS, RECORD_RATIO, Records, type Sample } from "./records.js";

/** The error since it last fell back. With its sign reversed, a loop does not swing, but goes off to one side. */
export class Rise {
  /** Input. */
  valueMm = 0;
  private side = 0;
  private readonly records = new Records();
  /** At each record, toward the side of the error. */
  private readonly planMm = new Float64Array(MOST_RECORDS);
  private readonly commandMm = new Float64Array(MOST_RECORDS);
  private readonly screwErrorMm = new Float64Array(MOST_RECORDS);
  private readonly floorMm: number;

  constructor(floorMm: number) {
    this.floorMm = floorMm;
  }

  get startCommandMm(): number {
    return this.side * this.commandMm[0];
  }

  /** True at a record. */
  update(now: Sample): boolean {
    const { records, valueMm } = this;
    if (records.top >= 0 && valueMm * this.side < 0.7 * records.sizeMm[records.top]) records.top = -1;
    const leastMm = records.top < 0 ? this.floorMm : RECORD_RATIO * records.sizeMm[records.top];
    if (!(Math.abs(valueMm) > leastMm) || records.top === MOST_RECORDS - 1) return false;
    const top = ++records.top;
    const side = (this.side = valueMm > 0 ? 1 : -1);
    records.sizeMm[top] = side * valueMm;
    records.clock[top] = now.seconds;
    this.planMm[top] = side * now.planMm;
    this.commandMm[top] = side * now.commandMm;
    this.screwErrorMm[top] = side * now.screwErrorMm;
    return true;
  }

  /** The error has grown exponentially and in step with the command, and nothing else accounts for it. */
  feedsItself(spanRatio: number): boolean {
    const { planMm, commandMm, screwErrorMm } = this;
    const { top, sizeMm, clock } = this.records;
    const low = this.records.exponentialSince(spanRatio);
    if (low < 0) return false;
    const middle = (low + top) >> 1;
    const early = (commandMm[middle] - commandMm[low]) / (sizeMm[middle] - sizeMm[low]);
    const late = (commandMm[top] - commandMm[middle]) / (sizeMm[top] - sizeMm[middle]);
    if (!(late > 0.25 && late < 5 && late > 0.6 * early && late < 2 * early)) return false;

    // A jam holds the screw back. Lost motion or a frozen laser leaves the tool behind a plan that gathers speed.
    const grownMm = sizeMm[top] - sizeMm[low];
    const firstMmPerS = (planMm[low + 1] - planMm[low]) / (clock[low + 1] - clock[low]);
    const gatheredMm = planMm[top] - planMm[low] - firstMmPerS * (clock[top] - clock[low]);
    return screwErrorMm[top] - screwErrorMm[low] < grownMm / 2 && gatheredMm < grownMm / 5 && gatheredMm > -3 * grownMm;
  }
}
