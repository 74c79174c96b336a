import { accessSync, closeSync, constants, openSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { fileError } from "../lang/file-error.js";

export { writeFileAtomically } from "../lang/write-file.js";

/** For a file that is written after long work, which a slip in its path must not waste. */
export function checkWritable(path: string): void {
  try {
    const old = statSync(path, { throwIfNoEntry: false });
    if (old?.isDirectory()) closeSync(openSync(path, "r+"));
    accessSync(old && !old.isFile() ? path : dirname(path), constants.W_OK);
  } catch (error) {
    throw fileError("write", path, error);
  }
}
