// What the console needs of a session to draw its pictures. The library does not export it.
import type { Job } from "../job.js";
import type { Point } from "../lang/ir.js";
import type { Observer } from "../runtime/tick.js";
import type { Session } from "./types.js";

export type ObserversOf = (job: Job) => Observer[];

export interface InspectedSession extends Session {
  /** The paths of the tables that the machine file names. */
  readonly machineTables: string[];
  /** The subroutine's file, if the status's `line` is not of the program's own. */
  lineFile(): string | undefined;
  /** `lint`, which lends the job and the place where it would start. */
  inspect<Result>(
    file: string,
    signal: AbortSignal,
    use: (job: Job, fromMm: Point) => Promise<Result>,
  ): Promise<Result>;
  /** Adds observers to each later command, until the returned function is called. */
  observe(observersOf: ObserversOf): () => void;
}
