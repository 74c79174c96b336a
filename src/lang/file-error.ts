import { InputError } from "./diagnostic.js";

const CAUSES: Record<string, [cause: string, hint: string]> = {
  ENOENT: ["there is no such file or folder", "Check the path."],
  ENOTDIR: ["a part of the path is not a folder", "Check the path."],
  EISDIR: ["it is a folder", "Name a file."],
  EACCES: ["permission is denied", "Check the permissions of the file and its folder."],
  EPERM: ["permission is denied", "Check the permissions of the file and its folder."],
  EROFS: ["the file system is read-only", "Choose another folder."],
  ENOSPC: ["the disk is full", "Free some space, or choose another disk."],
};

/** The operating system's refusal, in a user's words. */
export function fileError(verb: "read" | "write", path: string, error: unknown): InputError {
  const { code = "", message } = error as { code?: string; message: string };
  const [cause, hint] = CAUSES[code] ?? [message, "Check the path and the disk."];
  return new InputError(`Cannot ${verb} ${path}: ${cause}.`, hint);
}

/** Whatever the work throws becomes a `fileError`. */
export function onFile<Result>(verb: "read" | "write", path: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw fileError(verb, path, error);
  }
}
