// The lines that decide what runs next: O words, M98 and M99.
import type { SlicedWork } from "../time-slicer.js";
import { type LinePart, Refusal } from "../refusal.js";
import { literalLabel } from "../syntax/symbols.js";
import type { ControlStatement, Expression } from "../syntax/tree.js";
import { type Block, L, P } from "./block.js";
import { type BranchContext, executeBranch, skipTo } from "./branches.js";
import type { CallStack } from "./calls.js";
import { required, wholeWord } from "./check-block.js";
import { evaluate } from "./evaluate.js";
import { restoreModes } from "./saved-modes.js";
import type { Outline } from "./outline.js";

export interface FlowContext extends BranchContext {
  readonly calls: CallStack;
  readonly outline: Outline;
  defined(label: string, firstLine: number): void;
}

export function executeControl(context: FlowContext, statement: ControlStatement): void {
  const { keyword, operands } = statement;
  const label = literalLabel(statement) ?? `o${Math.round(evaluate(context, statement.label as Expression))}`;
  const values = (): number[] => operands.map((operand) => evaluate(context, operand));
  switch (keyword) {
    case undefined:
      // A program's number means nothing where it is met.
      return;
    case "sub":
      return context.finishWith(passDefinition(context, statement, label));
    case "call":
      return call(context, label, statement, values());
    case "return":
    case "endsub": {
      // LinuxCNC ignores the label here, and its own examples give a return that of the `if` around it.
      if (context.calls.frame.call) return leave(context, false, statement, values().at(0));
      const hint = `Check that ${label} sub stands before it. M2 ends the main program.`;
      throw new Refusal("unmatched-control", `${label} ${keyword} stands in no subroutine.`, hint, statement);
    }
    default:
      return executeBranch(context, statement, label);
  }
}

/** What a block does last. Gives whether it ends the program. */
export function executeJump(context: FlowContext, block: Block): boolean {
  const stop = block.code("stop");
  if (block.code("call")) {
    if (stop) throw new Refusal("conflicting-words", `M98 and ${stop} exclude each other.`, "Split the line.", stop);
    required(block, P, "M98", "the number of the program");
    call(context, `o${wholeWord(block, P)}`, "P", undefined, wholeWord(block, L));
  } else if (stop === "M99" && context.calls.frame.call) leave(context, true, stop);
  else if (stop === "M99") {
    const hint = "End it with M2. To run it several times, put it between o1 repeat [n] and o1 endrepeat.";
    context.warn("missing-end", "M99 would start the program again; mprog runs it once.", hint);
    return true;
  }
  return stop === "M2" || stop === "M30";
}

function call(context: FlowContext, ...parts: Parameters<CallStack["call"]>): void {
  const { calls, outline } = context;
  if (outline.subroutines.has(parts[0])) calls.call(...parts);
  else context.finishWith(findAndCall(calls, parts));
}

function* findAndCall(calls: CallStack, parts: Parameters<CallStack["call"]>): SlicedWork {
  yield* calls.find(parts[0], parts[1]);
  calls.call(...parts);
}

/** A subroutine's lines run only when it is called. */
function* passDefinition(context: FlowContext, statement: ControlStatement, label: string): SlicedWork {
  const { reader, sourceLine, calls, outline } = context;
  yield* skipTo(reader, statement, label, ["endsub"], true);
  if (calls.frame.call) {
    const hint = `End ${calls.frame.call.label} before this line.`;
    throw new Refusal("unmatched-control", "A subroutine cannot be defined inside another.", hint, statement);
  }
  const first = outline.subroutines.get(label);
  if (first && (first.reader !== reader || first.mark.line !== sourceLine)) {
    const message = `${label} is defined already, at ${first.reader.source.name}:${first.mark.line}.`;
    throw new Refusal("duplicate-subroutine", message, "Give one of them another name.", statement);
  }
  context.defined(label, sourceLine);
}

function leave(context: FlowContext, numbered: boolean, at: LinePart, value?: number): void {
  const { frame } = context.calls;
  if (frame.call && frame.call.definition.numbered !== numbered) {
    const { label } = frame.call;
    const [kind, spelling] = numbered ? ["a subroutine", `${label} return`] : ["a numbered program", "M99"];
    throw new Refusal(
      "unmatched-control",
      `${label} is ${kind}, and cannot be left in this way.`,
      `Write ${spelling}.`,
      at,
    );
  }
  if (frame.restoresOnReturn && frame.saved) restoreModes(context, frame);
  context.calls.leave();
  context.parameters.returned = value;
}
