// M62 to M65, M67 and M68.
import { type Block, E, P, Q } from "./block.js";
import { required, wholeWord } from "./check-block.js";
import { type Context, refuseWithCutter } from "./state.js";

const SYNCHRONISED = ["M62", "M63", "M67"];

export function setOutput({ state, output: records, sourceLine }: Context, block: Block, code: string): void {
  refuseWithCutter(state, code);
  const kind = code === "M67" || code === "M68" ? "analog" : "digital";
  const letter = kind === "analog" ? E : P;
  required(block, letter, code, "the output's number");
  const output = wholeWord(block, letter)! + 0;
  const value =
    kind === "analog" ? required(block, Q, code, "the value") + 0 : Number(code === "M62" || code === "M64");
  records.push({ op: "output", kind, output, value, synchronised: SYNCHRONISED.includes(code), sourceLine });
}
