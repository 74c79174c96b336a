import type { Job } from "../job.js";
import type { Follower } from "../runtime/follow/follower.js";

/** What a session needs of an open machine: a rig whose servo is mprog's own, or the machine file's devices. */
export interface Connection {
  /** Changes after `home`. */
  readonly follower: Follower;
  /** A jog is one move to the travel's limit, which a stop ends; or, if this is finite, moves that each last no longer. */
  readonly longestJogSeconds: number;
  /** Readies whatever a command needs, or throws an InputError if the machine lacks it. */
  admit?(job: Job): void;
  /** With no sequence under way. Devices find their own zero. Without it, the session moves to machine zero. */
  home?(): Promise<void>;
  close(): Promise<void>;
}
