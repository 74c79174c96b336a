// One run of the interpreter over a program: it reads a line, executes it, and hands on its records.
import type { WarningCode } from "../diagnostic-codes.js";
import type { IrRecord } from "../ir.js";
import type { LensSurface } from "../lens/surface.js";
import { LIMITS } from "../limits.js";
import { atOnce, type SlicedWork } from "../time-slicer.js";
import { type CompileOptions, IDLE, type PassListener, type Snapshot } from "../program.js";
import { Halt, type LinePart, Refusal } from "../refusal.js";
import type { Library } from "../source/library.js";
import { activeComment } from "../syntax/comments.js";
import { parseLine } from "../syntax/parse-line.js";
import { startsProgram } from "../syntax/percent.js";
import { reworded } from "../syntax/line-mistakes.js";
import { labelOfLine } from "../syntax/symbols.js";
import type { ParsedLine } from "../syntax/tree.js";
import { Block } from "./block.js";
import type { Construct } from "./branches.js";
import { CallStack, type Frame } from "./calls.js";
import { type DirectiveContext, executeDirective } from "./directives.js";
import { ErrorRecovery } from "./error-recovery.js";
import { type End, refuseLooseEnds, warnAtEnd } from "./ending.js";
import { assign } from "./evaluate.js";
import { showMessage } from "./events.js";
import { endProgram, executeBlock, executePlainMove } from "./execute.js";
import { executeControl, executeJump, type FlowContext } from "./flow.js";
import { foreignFile } from "./foreign-file.js";
import { withSubroutine } from "./kept-subroutines.js";
import { Parameters } from "./parameters.js";
import { readBlock } from "./read-block.js";
import type { Reader } from "./reader.js";
import { Reporter, type Site } from "./reporter.js";
import { snapshotOf } from "./snapshot.js";
import { initialState, type Memory, type State } from "./state.js";
import { Outline } from "./outline.js";

/** In steps. */
const COST = { directive: 10, asphere: 200, refusal: 100 };
/** A canned cycle that gives more than this pays a step for each. */
const RECORDS_IN_A_STEP = 8;
const STEPS_BEFORE_IDLE = 8;

type Recalls = Map<IrRecord, () => Memory>;

export class Pass implements DirectiveContext, FlowContext {
  readonly state: State;
  readonly parameters: Parameters;
  readonly output: IrRecord[] = [];
  readonly block = new Block();
  readonly calls: CallStack;
  readonly outline: Outline;
  readonly snapshot = (): Snapshot => snapshotOf(this);
  sourceLine = 0;
  readonly everySpeedWord: boolean | undefined;

  private readonly library: Library;
  private readonly listener: PassListener;
  private readonly reporter: Reporter;
  private readonly recovery = new ErrorRecovery();
  private readonly maxSteps: number;
  private readonly budget: { steps: number };
  private end?: End | "halted";
  /** The `load form` that no asphere has followed yet. */
  private unusedForm?: Site;
  private readonly openEnded: boolean;
  private readonly mainLevel: Frame;
  private subroutines: Memory["subroutines"];
  private unfinished: SlicedWork | undefined;

  constructor(library: Library, options: CompileOptions, listener: PassListener) {
    this.library = library;
    this.listener = listener;
    this.everySpeedWord = listener.everySpeedWord;
    const { start } = options;
    this.openEnded = options.openEnded ?? false;
    this.state = Object.assign(initialState(options.tools), start?.state);
    this.parameters = new Parameters(start?.parameters);
    this.subroutines = start?.subroutines ?? new Map();
    this.reporter = new Reporter(listener);
    this.outline = new Outline(this.reporter);
    this.maxSteps = options.maxSteps ?? LIMITS.steps;
    this.budget = { steps: this.maxSteps };
    const outline = this.outline.visit.bind(this.outline);
    const setup = { blockDelete: options.blockDelete ?? false, outline, budget: this.budget };
    this.calls = new CallStack(library, setup, this.outline, this.parameters);
    this.mainLevel = this.calls.frame;
    this.mainLevel.saved = start?.saved;
  }

  records(): Generator<IrRecord> {
    return this.listener.recall ? this.withRecalls() : this.run();
  }

  /** Cutter compensation hands a record on some lines after it was made. */
  private *withRecalls(): Generator<IrRecord> {
    const recalls: Recalls = new Map();
    for (const record of this.run(recalls)) {
      const recall = recalls.get(record);
      if (recall) this.listener.recall?.(recall);
      recalls.delete(record);
      yield record;
    }
  }

  private *run(recalls?: Recalls): Generator<IrRecord> {
    const { output, state } = this;
    if (this.library.main.binary) return this.reporter.binary(this.library.main);
    const { sliced } = this.listener;
    for (let steps = 1; this.end === undefined; steps++) {
      if (recalls) this.stepToRecall(recalls);
      else this.step();
      if (sliced && (this.unfinished || steps % STEPS_BEFORE_IDLE === 0)) yield* this.idle();
      const held = state.cutter?.held;
      if (held) yield* output.splice(0, output.indexOf(held.record));
      else if (output.length === 1) yield output.pop()!;
      else if (output.length > 1) yield* output.splice(0);
    }
    yield* output.splice(0);
    for (const work = this.conclude(); !work.next().done;) if (sliced) yield IDLE;
    this.listener.ended?.({ memory: this.recall()(), stated: this.end !== "missing" });
  }

  get level(): Frame {
    return this.calls.frame;
  }

  get reader(): Reader {
    return this.calls.frame.reader;
  }

  get constructs(): Map<string, Construct> {
    return this.calls.frame.constructs;
  }

  get refusals(): number {
    return this.recovery.refusedLines;
  }

  warn(code: WarningCode, message: string, hint: string, at?: LinePart): void {
    this.reporter.warning(this.site(), { code, message, hint, at }, code === "unknown-tool" ? message : undefined);
  }

  readText(path: string): string {
    const text = this.library.text(path);
    this.reader.spend(text.length >> 4);
    return text;
  }

  readLens(path: string, surface: number | undefined): LensSurface {
    this.readText(path);
    return this.library.lens(path, surface);
  }

  /** Keeps a subroutine that open-ended text has just defined, from `firstLine` up to the present one. */
  defined(label: string, firstLine: number): void {
    if (this.openEnded) this.subroutines = withSubroutine(this.subroutines, label, this.reader, firstLine);
  }

  finishWith(work: SlicedWork): void {
    if (this.listener.sliced) this.unfinished = work;
    else atOnce(work);
  }

  private *idle(): Generator<IrRecord> {
    const work = this.unfinished;
    this.unfinished = undefined;
    try {
      do yield IDLE;
      while (work && !work.next().done);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.refuse(error);
    }
  }

  private recall(): () => Memory {
    const [state, parameters] = [{ ...this.state }, this.parameters.recall()];
    // Text that is stopped within a NURBS leaves none open for the next.
    if (state.nurbs) Object.assign(state, { nurbs: undefined, motion: "G80" });
    const [{ saved }, { subroutines }] = [this.mainLevel, this];
    return () => ({ state, parameters: parameters(), saved, subroutines });
  }

  private stepToRecall(recalls: Recalls): void {
    const { output } = this;
    const first = output.length;
    this.step();
    if (output.length === first) return;
    const recall = this.recall();
    for (let i = first; i < output.length; i++) recalls.set(output[i], recall);
  }

  private site(): Site {
    return { source: this.reader.source, line: this.sourceLine };
  }

  private step(): void {
    const { reader } = this.calls.frame;
    const { block, output, recovery } = this;
    const first = output.length;
    try {
      this.sourceLine = reader.cursor.line + 1;
      if (!reader.next()) return this.endOfFile();
      if (this.budget.steps < 0) this.refuseMoreSteps();
      if (reader.path === undefined) this.listener.line?.(this.sourceLine, this.snapshot);
      if (!reader.scan(block)) this.runParsed(reader.parse());
      else if (!executePlainMove(this, block)) this.runBlock();
      if (recovery.refusedLines > 0) recovery.settle(block, this.state);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      output.length = first;
      this.refuse(error);
    }
    if (output.length > first + RECORDS_IN_A_STEP) this.budget.steps -= output.length - first;
    if (reader.path !== undefined) for (const record of output.slice(first)) record.sourceFile = reader.path;
  }

  /** Takes back all that `action` did if it is refused. */
  private atomically(action: () => void): void {
    const before = { ...this.state };
    try {
      action();
      this.parameters.commit();
    } catch (error) {
      Object.assign(this.state, before);
      this.parameters.rollBack();
      throw error;
    }
  }

  private runParsed({ statement, tokens, error }: ParsedLine): void {
    this.block.clear();
    if (!statement) throw error!;
    if (statement.kind === "percent") return this.runPercent();
    if (statement.kind === "control") {
      // Only a return that restores modes can be refused half way.
      if (this.level.restoresOnReturn) return this.atomically(() => executeControl(this, statement));
      return executeControl(this, statement);
    }
    this.atomically(() => {
      if (statement.kind === "block") {
        readBlock(this, statement.words, this.block);
        if (statement.assignments.length > 0) assign(this, statement.assignments);
      }
      for (const token of tokens) {
        const comment = activeComment(token);
        if (comment) showMessage(this, comment);
      }
      if (statement.kind === "directive") {
        this.reader.spend(statement.terms[0].text === "asphere" ? COST.asphere : COST.directive);
        const { form } = this.state;
        executeDirective(this, statement);
        if (statement.terms[0].text === "asphere" && form) this.unusedForm = undefined;
        else if (this.state.form && this.state.form !== form) this.unusedForm = this.site();
        this.outline.expects.run(this.sourceLine, this.reader.path, statement);
      } else if (statement.words.length > 0) this.runWords();
    });
  }

  private runBlock(): void {
    if (this.block.words !== 0 || this.block.groups !== 0) this.atomically(() => this.runWords());
  }

  private runWords(): void {
    const { block } = this;
    if (block.withUnit === 0 && executePlainMove(this, block)) return;
    executeBlock(this, block, this.level);
    if (executeJump(this, block)) this.finish("stated");
  }

  private runPercent(): void {
    if (this.level.call) return this.endOfFile();
    const { main } = this.library;
    let line = 1;
    while (line < this.sourceLine && !startsProgram(parseLine(main.lineText(line)))) line++;
    if (line < this.sourceLine) this.finish("percent");
  }

  private endOfFile(): void {
    const { call } = this.level;
    if (!call) return this.finish("missing");
    const closer = call.definition.numbered ? "M99" : `${call.label} endsub`;
    this.sourceLine = call.definition.mark.line;
    throw new Halt("unmatched-control", `${call.label} has no ${closer} after it.`, `End it with ${closer}.`);
  }

  private finish(end: End): void {
    this.end = end;
    if (end === "missing") this.sourceLine = Math.max(1, this.reader.cursor.line);
    if (end !== "missing" || !this.openEnded) endProgram(this);
    else if (this.recovery.refusedLines === 0) refuseLooseEnds(this.state, this.constructs);
  }

  private refuse(refusal: Refusal): void {
    const { recovery, reporter, reader } = this;
    const text = reader.source.lineText(this.sourceLine);
    const line = parseLine(text);
    const halts = refusal instanceof Halt;
    const foreign =
      recovery.refusedLines === 0 && !halts ? foreignFile(reader.source, reader.cursor.mark()) : undefined;
    if (foreign) {
      this.sourceLine = foreign.line;
      return this.refuse(foreign.refusal);
    }
    if (halts || !recovery.explain(refusal, line))
      reporter.error(this.site(), reworded(refusal, text), this.calls.chain());
    recovery.note(refusal, line, text);
    if (recovery.refusedLines > LIMITS.refusedLines)
      reporter.giveUp(this.site(), `${LIMITS.refusedLines} lines that fail because of these errors`);
    reader.spend(COST.refusal);
    if (halts || reporter.full) this.end = "halted";
    // The line that was to end a subroutine still does.
    else if (this.level.call && labelOfLine(line) === this.level.call.label && !/call/i.test(text)) this.calls.leave();
  }

  private refuseMoreSteps(): never {
    const loop = [...this.constructs.values()].findLast(({ keyword }) => keyword !== "if");
    this.sourceLine = loop?.line ?? this.sourceLine;
    const message = `Loops, calls and cycles have taken more than ${this.maxSteps} steps.`;
    throw new Halt("steps-exceeded", message, "Check that this comes to an end. If it does, raise --max-steps.");
  }

  private *conclude(): SlicedWork {
    const { outline, reporter, recovery, calls, constructs, openEnded } = this;
    const atTop = !this.level.call && constructs.size === 0;
    const end = this.end === "stated" && !atTop ? "conditional" : this.end;
    if (this.unusedForm && !openEnded && recovery.refusedLines === 0) {
      const [message, hint] = ["No asphere is cut with this table.", "Move this line above the cut that it corrects."];
      reporter.warning(this.unusedForm, { code: "unused-form-table", message, hint });
    }
    if (end !== undefined && end !== "halted")
      yield* warnAtEnd(end, calls.main, { outline, reporter, recovery, openEnded });
  }
}
