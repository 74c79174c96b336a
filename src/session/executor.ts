// Keeps the sequencer running on a connected machine: it holds the position between commands, and takes them one at a time.
import type { IrRecord } from "../lang/ir.js";
import { Fault } from "../runtime/fault.js";
import { type Follower, Stopped } from "../runtime/follow/follower.js";
import type { Run } from "../runtime/run.js";
import { sequence } from "../runtime/sequencer.js";
import type { Connection } from "./connection.js";
import type { SessionOperator } from "./operator.js";

export interface PassOutcome {
  /** The sequence has ended, and with it the outputs have been made safe. */
  ended: boolean;
  interrupted: boolean;
  fault?: Fault;
}

interface Pass {
  /** The sequence ends with it, as it does with a program. */
  last: boolean;
  /** Called as it starts, between two readings. */
  begin(hasReadings: boolean): void;
  /** Called as it ends, before any further reading. */
  finish(outcome: PassOutcome): void;
}

export class Executor {
  /** Why the machine stays stopped. */
  fault: Fault | undefined;
  /** Has a session that waits with its time stopped look at its work, and at the operator, again. */
  wake = (): void => {};
  private pass: Pass | undefined;
  /** Work for when no sequence is under way. */
  private task: (() => Promise<void>) | undefined;
  private closed = false;
  /** A follower has readings, and can hold the position, only once it has made its first pass. */
  private started: Follower | undefined;
  private readonly lifetime: Promise<void>;
  private readonly connection: Connection;
  private readonly run: Run;
  private readonly operator: SessionOperator;

  /** With `fast`, the machine's time stands still while there is nothing to do. */
  private readonly fast: boolean;
  private readonly onEnd: () => void;

  /** `onEnd` is called whenever a sequence has ended by itself between two commands. */
  constructor(connection: Connection, run: Run, operator: SessionOperator, fast: boolean, onEnd: () => void) {
    [this.connection, this.run, this.operator, this.fast, this.onEnd] = [connection, run, operator, fast, onEnd];
    this.lifetime = this.live();
  }

  /** Follows `run.records()`. The caller waits for a pass to finish, or for `atRest`, before it calls either again. */
  perform(pass: Pass): void {
    this.pass = pass;
    this.wake();
  }

  /** Ends the sequence, which makes the outputs safe, and then does the work. If that throws a Fault, the machine stays stopped. */
  atRest(work: () => void | Promise<void> = () => {}): Promise<void> {
    return new Promise((resolve, reject) => {
      this.task = () => Promise.resolve().then(work).then(resolve, reject);
      this.wake();
    });
  }

  async close(): Promise<void> {
    await this.atRest(() => void (this.closed = true));
    await this.lifetime;
  }

  private async live(): Promise<void> {
    while (!this.closed) {
      const { task } = this;
      this.task = undefined;
      if (task) await task();
      else if (this.fault) await this.stayStopped(this.fault);
      else await this.runSequence();
    }
  }

  private get servoes(): boolean {
    return !this.fast && this.started === this.connection.follower;
  }

  private hasWork(): boolean {
    return this.pass !== undefined || this.task !== undefined;
  }

  private async runSequence(): Promise<void> {
    const { operator } = this;
    try {
      await sequence(this.connection.follower, this.run, this.records());
    } catch (error) {
      this.fault = error instanceof Fault ? error : new Fault("command-failed", (error as Error).message);
    }
    const interrupted = operator.stopRequested;
    operator.stopRequested = false;
    operator.jog = undefined;
    if (this.pass) this.finish({ ended: true, interrupted, fault: this.fault });
    else this.onEnd();
  }

  private async *records(): AsyncGenerator<IrRecord> {
    const { connection, operator } = this;
    for (;;) {
      if (!this.hasWork()) await this.holdPosition();
      const { pass } = this;
      if (!pass) return;
      this.run.windows?.resume();
      pass.begin(this.started === connection.follower);
      try {
        yield* connection.follower.records();
      } catch (error) {
        // The end of a jog stops the motion alone, and leaves the outputs as they are.
        if (!(error instanceof Stopped) || operator.stopRequested) throw error;
        await connection.follower.stop(undefined);
      }
      operator.jog = undefined;
      this.started = connection.follower;
      if (pass.last) return;
      this.finish({ ended: false, interrupted: false });
    }
  }

  private async holdPosition(): Promise<void> {
    if (this.servoes) return this.connection.follower.waitUntil(() => this.hasWork());
    await this.sleepUntil(() => this.hasWork() || this.operator.stopRequested);
    if (this.operator.stopRequested) throw new Stopped();
  }

  /** The readings go on for as long as the machine gives any. */
  private async stayStopped(fault: Fault): Promise<void> {
    if (this.servoes) await this.connection.follower.waitUntil(() => this.hasWork()).catch(() => {});
    await this.sleepUntil(() => this.hasWork());
    this.operator.stopRequested = false;
    this.finish({ ended: true, interrupted: false, fault });
  }

  private async sleepUntil(done: () => boolean): Promise<void> {
    while (!done()) await new Promise<void>((wake) => (this.wake = wake));
  }

  private finish(outcome: PassOutcome): void {
    const { pass } = this;
    this.pass = undefined;
    pass?.finish(outcome);
  }
}
