import type { CompileOptions } from "../lang/program.js";
import type { Machine } from "./machine.js";

/** What the user's choices and the machine's tools come to, for the front end. Offsets come only from a file that is named. */
export async function compileOptions(
  { tools }: Machine,
  { blockDelete, maxSteps, offsets }: Pick<CompileOptions, "blockDelete" | "maxSteps" | "offsets">,
): Promise<CompileOptions> {
  if (offsets === undefined) return { tools, blockDelete, maxSteps };
  const { readOffsets } = await import("./offsets-file.js");
  return { start: readOffsets(offsets, tools), blockDelete, maxSteps, offsets };
}
