// The tool table, tool changes and tool length.
import { Refusal } from "../refusal.js";
import { AXIS_WORDS, type Block, H, LETTERS, P, Q, R } from "./block.js";
import { required, wholeWord } from "./check-block.js";
import { axisWords, pointOf, positionError, updateZero } from "./coordinates.js";
import { setSpindle } from "./events.js";
import { LAST_SYSTEM, originParameter, rotationParameter } from "./parameters.js";
import { AXIS_WORD, type Context, refuseWithCutter, type ToolEntry, ZERO } from "./state.js";

const NO_TOOL: ToolEntry = { offsetMm: ZERO, radiusMm: 0 };

/** The tool that the word names, or else the one in place. */
export function toolEntry(context: Context, block: Block, letter: number): ToolEntry {
  return lookUp(context, wholeWord(block, letter) ?? context.state.tool, LETTERS[letter]);
}

function lookUp(context: Context, number: number, at: string): ToolEntry {
  const entry = context.state.tools.get(number);
  if (entry || number === 0) return entry ?? NO_TOOL;
  const message = `The machine file has no tool ${number}, so it has no length and no radius.`;
  context.warn("unknown-tool", message, `Add [tools.${number}] to the machine file.`, at);
  return NO_TOOL;
}

/** M6 and M61. */
export function changeTool(context: Context, block: Block, code: string): void {
  const { state, output, sourceLine } = context;
  refuseWithCutter(state, code);
  if (code === "M61") required(block, Q, code, "the tool's number");
  const number = code === "M61" ? wholeWord(block, Q) : state.selectedTool;
  if (number === undefined)
    throw new Refusal("missing-word", "M6 has no tool to change to.", "Name the tool, as in T1 M6.", code);
  lookUp(context, number, code === "M61" ? "Q" : "T");
  state.tool = number;
  if (code === "M61") return;
  if (state.spindle !== "off") setSpindle(context, "off");
  output.push({ op: "tool", number, sourceLine });
}

/** The G43 family and G49. */
export function setToolOffset(context: Context, block: Block, code: string): void {
  const { state } = context;
  const old = state.toolOffset;
  refuseWithCutter(state, code);
  if (code === "G49") state.toolOffset = ZERO;
  else if (code === "G43") state.toolOffset = toolEntry(context, block, H).offsetMm;
  else if (code === "G43.1") state.toolOffset = axisWords(state, block, old);
  else {
    if (block.has(H) === ((block.words & AXIS_WORDS) !== 0)) {
      const kind = block.has(H) ? "conflicting-words" : "missing-word";
      throw new Refusal(kind, "G43.2 takes either H or axis words.", "Write G43.2 H2 or G43.2 Z0.01.", code);
    }
    const added = block.has(H) ? toolEntry(context, block, H).offsetMm : axisWords(state, block, ZERO);
    state.toolOffset = pointOf((axis) => old[axis] + added[axis]);
  }
  updateZero(state);
}

/** G10 L1 gives a tool's offset. L10 and L11 give the position that it would have here, or in G59.3 with no shift. */
export function setToolEntry(context: Context, block: Block, kind: 1 | 10 | 11): void {
  const { state } = context;
  const number = wholeWord(block, P, 1) ?? 0;
  if ((block.words & AXIS_WORDS) === 0 && !block.has(R)) {
    throw new Refusal("missing-word", `G10 L${kind} sets nothing.`, "Give the tool's Z, or its radius R.", "G10");
  }
  const old = state.tools.get(number) ?? NO_TOOL;
  let offsetMm = axisWords(state, block, old.offsetMm);
  if (kind !== 1) {
    const { numbered } = context.parameters;
    const origin = pointOf((axis, i) => numbered[originParameter(LAST_SYSTEM) + i] + state.toolOffset[axis]);
    const frame =
      kind === 10 ? state : { ...state, zero: origin, rotationDeg: numbered[rotationParameter(LAST_SYSTEM)] };
    const error = positionError(frame, block);
    offsetMm = pointOf((axis) => (block.has(AXIS_WORD[axis]) ? state.toolOffset[axis] + error[axis] : offsetMm[axis]));
  }
  const radiusMm = block.has(R) ? block.values[R] * state.unitMm : old.radiusMm;
  state.tools = new Map(state.tools).set(number, { offsetMm, radiusMm });
}
