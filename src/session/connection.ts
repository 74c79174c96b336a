import type { Job } from "../job.js";
import type { Follower } from "../runtime/follow/follower.js";

/** A jog is one move to the travel's limit, which a stop ends. A follower of devices sends it a little at a time. */
export interface JogTraits {
  /** The longest from the operator's stop until the stage begins to slow. */
  reactionSeconds: number;
  /** Between these ratios to its first speed a jog changes speed as it goes. Beyond them it is planned anew. */
  speedRatios: readonly [least: number, most: number];
}

/** What a session needs of an open machine: a rig whose servo is mprog's own, or the machine file's devices. */
export interface Connection {
  /** Changes after `home`. */
  readonly follower: Follower;
  readonly jogs: JogTraits;
  /** The devices' own clock. Unlike the time of the latest reading, it runs on while a slow link is busy. */
  seconds?(): number;
  /** Readies whatever a command needs, or throws an InputError if the machine lacks it. */
  admit?(job: Job): void;
  /** With no sequence under way. Devices find their own zero. Without it, the session moves to machine zero. */
  home?(): Promise<void>;
  close(): Promise<void>;
}
