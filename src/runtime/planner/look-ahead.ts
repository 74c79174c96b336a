// The third stage of planning: reads just far enough ahead to know how fast the span under way may be left.
import type { IrRecord, Vector } from "../../lang/ir.js";
import type { Machine } from "../../machine/machine.js";
import { chordFitter } from "./chord-fitter.js";
import { type PathBuilder, pathBuilder } from "./path.js";
import type { Rest } from "./segment.js";
import { spanBuilder } from "./span-builder.js";
import { Span } from "./span.js";

/** The window's size. The tool can always stop within it, and slows down if that takes more. */
const MAX_SPANS = 64;
const MAX_MARKERS = 65_536;

export class LookAhead {
  private readonly records: Iterator<IrRecord>;
  private readonly path: PathBuilder;
  private readonly built: (Span | Rest)[] = [];
  /** How many of those have been read. To shift a long list would take more than a tick. */
  private taken = 0;
  private exhausted = false;
  private failure: { error: unknown } | undefined = undefined;
  /** The span under way, and those that follow it without a stop. */
  private readonly window: Span[] = [];
  private markers = 0;
  /** How many spans, from the first, have an exit speed that reading on cannot raise. */
  private settled = 0;
  private override = 1;

  constructor(records: Iterable<IrRecord>, machine: Machine, startMm?: Vector) {
    this.records = records[Symbol.iterator]();
    const keep = (item: Span | Rest): void => void this.built.push(item);
    const build = spanBuilder(keep);
    this.path = pathBuilder(machine, machine.fitsChords ? chordFitter(machine, build) : build, keep, startMm);
  }

  /** Moves on to what follows, or to undefined at the program's end. */
  advance(): Span | Rest | undefined {
    const { window } = this;
    if (window.length > 0) {
      this.markers -= window[0].markers.length;
      this.settled = Math.max(0, this.settled - 1);
      window.shift();
    }
    if (window.length === 0) {
      const item = this.read();
      if (!(item instanceof Span)) return item;
      this.admit(item);
    }
    this.fill();
    return window[0];
  }

  /** Builds the spans of so many records now. The plan is the same, but no tick will wait for that work. */
  prepare(records: number): void {
    for (let count = 0; count < records && !this.exhausted; count++) this.readRecord();
  }

  setOverride(override: number): void {
    this.override = override;
    const spans = this.window.splice(0);
    this.markers = this.settled = 0;
    for (const span of spans) {
      span.exitMmPerS = 0;
      this.admit(span);
    }
    if (spans.length > 0) this.fill();
  }

  /** The highest exit speed that the limits allow, whatever the override now asks for. */
  safeExitMmPerS(): number {
    return this.window.slice(1).reduceRight((exitMmPerS, span) => span.entryMmPerS(exitMmPerS), 0);
  }

  /** Throws, once, what has cut the reading short. The plan can still be followed, and held. */
  throwFailure(): void {
    const { failure } = this;
    this.failure = undefined;
    if (failure) throw failure.error;
  }

  private fill(): void {
    while (this.settled === 0 && this.window.length < MAX_SPANS && this.markers < MAX_MARKERS) {
      // Only a span follows a span that does not stop.
      this.admit(this.read() as Span);
    }
  }

  /** Adds a span that is taken to end in a stop, and raises the exit speeds before it. */
  private admit(span: Span): void {
    const { window, override } = this;
    span.prepare(override);
    window.push(span);
    this.markers += span.markers.length;
    if (span.ending !== "flow") this.settled = window.length;
    for (let i = window.length - 1; i > 0; i--) {
      const [before, after] = [window[i - 1], window[i]];
      const wanted = Math.min(before.targetMmPerS(override), after.targetMmPerS(override));
      const exit = Math.min(wanted, after.entryMmPerS(after.exitMmPerS));
      if (exit === wanted) this.settled = Math.max(this.settled, i);
      if (exit === before.exitMmPerS) break;
      before.exitMmPerS = exit;
    }
  }

  private read(): Span | Rest | undefined {
    const { built } = this;
    if (this.taken >= built.length) built.length = this.taken = 0;
    while (built.length === 0 && !this.exhausted) this.readRecord();
    return built.at(this.taken++);
  }

  private readRecord(): void {
    try {
      const next = this.records.next();
      this.exhausted = next.done === true;
      if (!next.done) this.path.add(next.value);
    } catch (error) {
      // Thrown from here it would lose the span under way, and the plan would jump. The path ends at rest instead.
      this.exhausted = true;
      this.failure = { error };
    }
    if (this.exhausted) this.path.comeToRest();
  }
}
