// One bar over all of a job's experiments, or a line to each step where there is no terminal.
import type { Machine } from "../../machine/machine.js";
import type { Observer, Tick } from "../../runtime/tick.js";
import { barOf, Progress } from "../progress.js";

/** The total is an estimate, so the bar waits here for the end. */
const NEARLY_DONE = 0.99;

export class StepProgress extends Progress implements Observer {
  /** Of all the experiments so far. */
  machineSeconds = 0;
  private inRunSeconds = 0;
  private name = "";

  constructor(machine: Machine, expectedSeconds: number) {
    super(machine);
    this.totalSeconds = expectedSeconds;
  }

  step(name: string): void {
    this.name = name;
    if (process.stderr.isTTY) this.draw();
    else this.note(`${String(Math.floor(100 * this.done)).padStart(3)} %  ${name}`);
  }

  override tick({ seconds }: Tick): void {
    // Each experiment's clock starts at zero.
    if (seconds > this.inRunSeconds) this.machineSeconds += seconds - this.inRunSeconds;
    this.inRunSeconds = seconds;
  }

  protected override parts(): string[] {
    return [barOf(this.done), `${this.machineSeconds.toFixed(0)} s`, this.status, this.name];
  }

  private get done(): number {
    return Math.min(NEARLY_DONE, this.machineSeconds / this.totalSeconds);
  }
}
