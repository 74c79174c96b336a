// What the machine has been asked to do. A session would queue a command; here it is refused, so that no click acts later.
import { InputError } from "../lang/diagnostic.js";
import type { Session } from "../session/types.js";

/** Quick taps are all counted, but the stage does not run on for long after the last. */
const MOST_STEPS = 3;

export class CurrentCommand {
  private readonly session: Session;
  private readonly methods: string[] = [];
  private stops = new AbortController();

  constructor(session: Session) {
    this.session = session;
  }

  /** The method under way. */
  get busy(): string | null {
    return this.methods[0] ?? null;
  }

  /** The task's signal is aborted by a stop. */
  async begin<Result>(method: string, task: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
    const { state } = this.session.status();
    const joinsSteps = method === "step" && this.busy === "step" && this.methods.length < MOST_STEPS;
    if (state === "holding" || state === "paused")
      throw new InputError("The machine is on hold.", "Resume or stop first.");
    if (this.busy ? !joinsSteps : state === "jogging" && method !== "step")
      throw new InputError("The machine is busy.", "Wait for it, or stop it.");
    this.methods.push(method);
    try {
      return await task(this.stops.signal);
    } finally {
      this.methods.pop();
    }
  }

  stop(): void {
    this.session.stop();
    this.stops.abort(new InputError("Stopped before it began.", ""));
    this.stops = new AbortController();
  }
}
