// What a session's client wants of the machine just now.
import type { RecordOf } from "../lang/ir.js";
import type { Operator } from "../runtime/run.js";

/** The motion of a jog, which goes by its own speed and ends by itself. */
export interface JogMotion {
  readonly ended: boolean;
  /** The speed now wanted, over that which was planned. */
  readonly speedRatio: number;
}

export class SessionOperator implements Operator {
  /** The state that `resume` ends. */
  waiting: "holding" | "paused" | undefined;
  /** Set by `stop`, until the machine rests with its outputs safe. */
  stopRequested = false;
  override = 1;
  jog: JogMotion | undefined;
  readonly note: (text: string) => void;

  constructor(note: (text: string) => void) {
    this.note = note;
  }

  get holding(): boolean {
    return this.waiting !== undefined;
  }

  get stopping(): boolean {
    return this.stopRequested || this.jog?.ended === true;
  }

  get jogging(): boolean {
    return this.jog !== undefined && !this.stopRequested;
  }

  get feedOverride(): number {
    return this.jog?.speedRatio ?? this.override;
  }

  attend(record: RecordOf<"pause" | "tool">): void {
    if (record.op === "pause" && record.optional) return;
    this.waiting = "paused";
    const task = record.op === "tool" ? `Change to tool ${record.number}, then resume.` : "Resume to go on.";
    this.note(`Paused at line ${record.sourceLine}. ${task}`);
  }
}
