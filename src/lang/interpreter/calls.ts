// The stack of calls: O-word subroutines, in this file or another, and the numbered programs of M98.
import type { Diagnostic } from "../diagnostic.js";
import { LIMITS } from "../limits.js";
import type { SlicedWork } from "../time-slicer.js";
import { didYouMean, Halt, type LinePart, Refusal } from "../refusal.js";
import type { Mark } from "../source/cursor.js";
import { type Library, subroutineName } from "../source/library.js";
import { spanOf } from "../source/span.js";
import type { Construct } from "./branches.js";
import type { Parameters } from "./parameters.js";
import { Reader, type ReaderSetup } from "./reader.js";
import type { SavedModes } from "./saved-modes.js";
import type { OutlineEntry, Outline } from "./outline.js";

const CALLS_SHOWN = 8;

export interface Frame extends SavedModes {
  reader: Reader;
  constructs: Map<string, Construct>;
  /** Absent in the main program. */
  call?: Call;
}

interface Call {
  label: string;
  definition: OutlineEntry;
  caller: Frame;
  /** The line after the call. */
  back: Mark;
  repeats: number;
  leave(): void;
}

export class CallStack {
  frame: Frame;
  readonly main: Reader;
  private readonly library: Library;
  private readonly setup: ReaderSetup;
  private readonly outline: Outline;
  private readonly parameters: Parameters;
  private readonly filesRead = new Set<string>();

  constructor(library: Library, setup: ReaderSetup, outline: Outline, parameters: Parameters) {
    this.library = library;
    this.setup = setup;
    this.outline = outline;
    this.parameters = parameters;
    this.main = new Reader(library.main, undefined, setup);
    this.frame = { reader: this.main, constructs: new Map() };
  }

  /** For one that has been found. A subroutine gets `values`; a numbered program gets none, and may be repeated. */
  call(label: string, at: LinePart, values: number[] | undefined, repeats = 1): void {
    const definition = this.outline.subroutines.get(label)!;
    if (definition.numbered !== (values === undefined)) {
      const [kind, spelling] = values
        ? ["a numbered program", `M98 P${label.slice(1)}`]
        : ["a subroutine", `${label} call`];
      throw new Refusal(
        "undefined-subroutine",
        `${label} is ${kind}, and cannot be called in this way.`,
        `Write ${spelling}.`,
        at,
      );
    }
    if (this.parameters.callLevel >= LIMITS.callDepth) {
      const message = `Calls are nested more than ${LIMITS.callDepth} deep.`;
      throw new Halt("limit-exceeded", message, "Check that the recursion has an end.", at);
    }
    this.outline.used.add(label);
    if (repeats === 0) return;
    const caller = this.frame;
    const back = caller.reader.cursor.markNext();
    const leave = this.parameters.enter(values);
    this.frame = {
      reader: definition.reader,
      constructs: new Map(),
      call: { label, definition, caller, back, repeats, leave },
    };
    enter(definition);
  }

  /** Goes back to the caller, or round again. */
  leave(): void {
    const { call } = this.frame;
    if (!call) return;
    if (--call.repeats > 0) return enter(call.definition);
    call.leave();
    this.frame = call.caller;
    this.frame.reader.cursor.seek(call.back);
  }

  /** The calls that led here, innermost first. A recursion is shown once. */
  chain(): NonNullable<Diagnostic["related"]> {
    const places = new Map<string, NonNullable<Diagnostic["related"]>[number]>();
    for (let { call } = this.frame; call && places.size < CALLS_SHOWN; { call } = call.caller) {
      const { source } = call.caller.reader;
      const line = call.back.line - 1;
      if (places.has(`${line} ${source.name}`)) continue;
      const { file, column, endColumn } = spanOf(source.name, line, source.lineText(line));
      places.set(`${line} ${file}`, { file, line, column, endColumn, message: `${call.label} is called here` });
    }
    return [...places.values()];
  }

  /** As LinuxCNC looks for one that it has not seen: in a file of its name, and then further on. */
  *find(label: string, at: LinePart): SlicedWork {
    const { subroutines } = this.outline;
    const name = subroutineName(label);
    const files = this.library.subroutineFiles();
    const path = files.get(name);
    if (path !== undefined && !this.filesRead.has(path)) {
      yield* new Reader(this.library.source(path), path, this.setup).outlineRest();
      this.filesRead.add(path);
    }
    if (!subroutines.has(label)) yield* this.frame.reader.outlineRest();
    if (subroutines.has(label)) return;

    const named = [...subroutines.keys()].filter((other) => other.includes("<")).map(subroutineName);
    const define = `Define it with ${label} sub, here or in ${path ?? `${name}.mprog`} beside this file.`;
    const hint = path ? define : didYouMean(name, [...named, ...files.keys()], define, (nearest) => `o<${nearest}>`);
    throw new Refusal("undefined-subroutine", `There is no subroutine ${label}.`, hint, at);
  }
}

/** Makes the line after the definition's first the next one. */
function enter({ reader, mark }: OutlineEntry): void {
  reader.cursor.seek(mark);
  reader.next();
}
