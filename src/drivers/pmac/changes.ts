import { fixedPoint } from "../link/wire-text.js";
import type { Setup } from "./setup.js";
import type { Terminal } from "./terminal.js";

const ASSIGNMENTS_PER_LINE = 10;

/** The I-variables that a run has changed, so that all of them can be put back. Nothing is ever saved to flash. */
export class Changes {
  private readonly terminal: Terminal;
  private readonly setup: Setup;
  private readonly changed = new Map<number, number>();

  constructor(terminal: Terminal, setup: Setup) {
    this.terminal = terminal;
    this.setup = setup;
  }

  /** The assignments that would put everything back. */
  get undoing(): string[] {
    return [...this.changed.keys()].map((variable) => assignment(variable, this.setup.variable(variable)));
  }

  async set(values: [variable: number, value: number][]): Promise<void> {
    const news = values.filter(
      ([variable, value]) => value !== (this.changed.get(variable) ?? this.setup.variable(variable)),
    );
    // Noted first: a command whose answer is lost may still have been obeyed.
    for (const [variable, value] of news) this.changed.set(variable, value);
    await this.send(news.map(([variable, value]) => assignment(variable, value)));
  }

  async undo(): Promise<void> {
    await this.send(this.undoing);
    this.changed.clear();
  }

  private async send(assignments: string[]): Promise<void> {
    for (let first = 0; first < assignments.length; first += ASSIGNMENTS_PER_LINE)
      await this.terminal.tell(assignments.slice(first, first + ASSIGNMENTS_PER_LINE).join(" "));
  }
}

function assignment(variable: number, value: number): string {
  return `I${variable}=${fixedPoint(value, 9)}`;
}
