// The operator's side of a run: signals, keys, and the answers to prompts.
import { createInterface, type Interface } from "node:readline";
import { type IrRecord, isMotion, type RecordOf } from "../lang/ir.js";
import type { Operator } from "../runtime/run.js";
import type { Progress } from "./progress.js";
import { onStopSignal } from "./signals.js";

const OVERRIDE_PERCENT = { step: 10, least: 10, most: 200 };
const CTRL_C = "\x03";
/** What a terminal sends for a function or Alt key. F3 ends in R, and F4 in S. */
// eslint-disable-next-line no-control-regex
const ESCAPE_SEQUENCE = /\x1b(?:\[[\d;]*|O)?[!-~]/g;
const KEYS_HELP = "space: hold   r: resume   s: single step   + −: feed   q or Ctrl-C: stop";

export interface PendantOptions {
  /** Somebody is there to act on a pause, at a terminal or through standard input. */
  attended: boolean;
  /** Say so when a pause is passed for want of an operator. */
  notesUnattended?: boolean;
  optionalStop?: boolean;
  step?: boolean;
  /** The rig cannot go faster than planned. */
  slowsOnly?: boolean;
}

export class Pendant implements Operator {
  holding = false;
  stopping = false;
  feedOverride = 1;
  private stepping: boolean;
  private readonly stepPauses = new WeakSet<IrRecord>();
  private reader: { lines: Interface; next: AsyncIterator<string> } | undefined;
  private releaseSignals: (() => void) | undefined;
  private hasKeys = false;
  private readonly progress: Progress;
  private readonly options: PendantOptions;

  constructor(progress: Progress, options: PendantOptions) {
    this.progress = progress;
    this.options = options;
    this.stepping = options.step ?? false;
  }

  /** From here on a signal stops the stage on its path, rather than the process. */
  connect(): void {
    this.releaseSignals = onStopSignal(this.stop);
    if (!this.options.attended || !process.stdin.isTTY) return;
    this.closeReader();
    this.hasKeys = true;
    process.stdin.setRawMode(true).setEncoding("utf8").on("data", this.onKeys).resume();
    this.progress.note(KEYS_HELP);
  }

  disconnect(): void {
    this.releaseSignals?.();
    if (this.hasKeys) process.stdin.off("data", this.onKeys).setRawMode(false).pause();
    this.closeReader();
  }

  /** The next line of standard input, or undefined at its end. */
  async readLine(): Promise<string | undefined> {
    if (!this.reader) {
      const lines = createInterface({ input: process.stdin, terminal: false });
      this.reader = { lines, next: lines[Symbol.asyncIterator]() };
    }
    return (await this.reader.next.next()).value as string | undefined;
  }

  /** The records, with a pause after each move that is planned while single-stepping. */
  *withSteps(records: Iterable<IrRecord>): Generator<IrRecord> {
    for (const record of records) {
      yield record;
      if (!this.stepping || !(isMotion(record) || record.op === "scan")) continue;
      const pause: IrRecord = { op: "pause", optional: false, sourceLine: record.sourceLine };
      this.stepPauses.add(pause);
      yield pause;
    }
  }

  note(text: string): void {
    this.progress.note(text);
  }

  attend(record: RecordOf<"pause" | "tool">): void {
    const isStep = this.stepPauses.has(record);
    const skipped = isStep ? !this.stepping : record.op === "pause" && record.optional && !this.options.optionalStop;
    if (skipped) return;
    const reason = record.op === "tool" ? `change to tool ${record.number}` : isStep ? "step done" : "paused";
    if (!this.options.attended) {
      if (this.options.notesUnattended) this.note(`line ${record.sourceLine}: ${reason}. With no terminal, going on.`);
      return;
    }
    this.holding = true;
    this.progress.note(`line ${record.sourceLine}: ${reason}. Press Enter to go on.`);
    this.showStatus();
    if (!this.hasKeys) void this.awaitLine();
  }

  private async awaitLine(): Promise<void> {
    if ((await this.readLine()) !== undefined) this.holding = false;
    else if (!this.stopping) {
      this.progress.note("Standard input has ended, so nobody can answer: stopping.");
      this.stop();
    }
    this.showStatus();
  }

  private readonly stop = (): void => {
    this.stopping = true;
    this.showStatus();
  };

  private readonly onKeys = (input: string): void => {
    const keys = input.replace(ESCAPE_SEQUENCE, "").replaceAll("\n", "").toLowerCase();
    // Different keys in one piece may be pasted text, which can stop the machine but must never start it.
    const deliberate = new Set(keys).size === 1;
    for (const key of keys) {
      if (key === "q" || key === CTRL_C) this.stop();
      else if (key === " ") this.holding = true;
      else if (!deliberate) continue;
      else if (key === "+" || key === "=") this.changeOverride(1);
      else if (key === "-") this.changeOverride(-1);
      else if (key === "r" || key === "s" || key === "\r") {
        if (key !== "\r") this.stepping = key === "s";
        this.holding = false;
      }
    }
    this.showStatus();
  };

  private changeOverride(direction: 1 | -1): void {
    const { step, least } = OVERRIDE_PERCENT;
    const most = this.options.slowsOnly ? 100 : OVERRIDE_PERCENT.most;
    this.feedOverride = Math.min(most, Math.max(least, Math.round(100 * this.feedOverride) + direction * step)) / 100;
  }

  private showStatus(): void {
    const state = this.stopping ? "STOPPING" : this.holding ? "HOLD" : this.stepping ? "STEP" : "";
    const feed = this.feedOverride === 1 ? "" : `feed ${Math.round(100 * this.feedOverride)} %`;
    this.progress.pace = this.holding ? 0 : this.feedOverride;
    this.progress.status = `${state} ${feed}`.trim();
  }

  private closeReader(): void {
    this.reader?.lines.close();
    this.reader = undefined;
  }
}
