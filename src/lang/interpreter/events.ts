// The records of G-code that are not moves.
import { Halt } from "../refusal.js";
import { type ActiveComment, PARAMETER_IN_TEXT } from "../syntax/comments.js";
import { plainName } from "../syntax/lexer.js";
import { type Block, P } from "./block.js";
import { invalidWord, required } from "./check-block.js";
import { readNamed, readNumbered } from "./evaluate.js";
import { STORED } from "./parameters.js";
import { type Context, refuseWithCutter, type State } from "./state.js";

/** A bare dwell this long was more likely written in milliseconds, as other controls read it. */
const SUSPICIOUS_SECONDS = 100;
const IN_MESSAGE = new RegExp(`${PARAMETER_IN_TEXT.source}|%(d|f|\\.\\df)`, "g");
const DECIMALS: Record<string, number> = { d: 0, f: 4 };

export function setSpindle({ state, output, sourceLine }: Context, direction: State["spindle"]): void {
  state.spindle = direction;
  output.push({ op: "spindle", direction, rpm: state.rpm, sourceLine });
}

export function setCoolant({ state, output, sourceLine }: Context, mist: boolean, flood: boolean): void {
  Object.assign(state, { mist, flood });
  output.push({ op: "coolant", mist, flood, sourceLine });
}

export function setPath({ state, output, sourceLine }: Context, path: State["path"]): void {
  state.path = path;
  output.push({ op: "path", ...path, sourceLine });
}

/** G61, G61.1 and G64. */
export function choosePath(context: Context, block: Block, code: string): void {
  refuseWithCutter(context.state, code);
  if (code !== "G64") return setPath(context, { control: "exact-stop" });
  if (!block.has(P)) return setPath(context, { control: "blend" });
  const toleranceMm = block.values[P] * context.state.unitMm;
  setPath(context, toleranceMm > 0 ? { control: "blend", toleranceMm } : { control: "exact-path" });
}

/** The P of G4 or of a canned cycle. */
export function dwellSeconds(context: Context, block: Block, code: string): number {
  const seconds = required(block, P, code, "the time to dwell") + 0;
  if (seconds < 0) throw invalidWord(block, P, "a time of zero or more");
  if (seconds >= SUSPICIOUS_SECONDS && (block.withUnit & (1 << P)) === 0) {
    const hint = `Did you mean P${seconds}ms? If not, write P${seconds}s.`;
    context.warn("suspicious-dwell", `P${seconds} dwells for ${seconds} seconds.`, hint, "P");
  }
  return seconds;
}

export function showMessage(context: Context, comment: ActiveComment): void {
  if (comment.keyword === "debug" && context.parameters.numbered[STORED.debug] <= 0) return;
  const text = comment.expands ? expand(context, comment.text) : comment.text;
  if (comment.keyword === "abort")
    throw new Halt("aborted", `The program aborts: ${text}`, "See what leads to this line.");
  context.output.push({ op: "message", text, sourceLine: context.sourceLine });
}

/** `%d`, `%f` and `%.3f` set the decimals of the parameters that follow. */
function expand(context: Context, text: string): string {
  let decimals = 6;
  return text.replace(IN_MESSAGE, (_, number?: string, name?: string, format?: string) => {
    if (format) {
      decimals = DECIMALS[format] ?? Number(format[1]);
      return "";
    }
    const value = name === undefined ? readNumbered(context, Number(number)) : readNamed(context, plainName(name));
    return value?.toFixed(decimals) ?? "######";
  });
}
