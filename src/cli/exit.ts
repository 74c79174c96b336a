export const EXIT = {
  ok: 0,
  /** Errors in the program, or a failed `expect`. */
  program: 1,
  /** The command line or the machine file. */
  usage: 2,
  fault: 3,
  /** A bug: EX_SOFTWARE of sysexits.h. */
  internal: 70,
  interrupted: 130,
} as const;

/** The operator stopped a run that a command needed, and the stage is at rest. The message says what was kept. */
export class Interrupted extends Error {}
