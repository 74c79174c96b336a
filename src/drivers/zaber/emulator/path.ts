// A live stream or PVT sequence of an emulated Zaber: a queue of lines or of cubics, for some of its axes. In microsteps.
import { ACCELERATION, type EmulatedAxis, SPEED } from "./axis.js";
import { integer, Rejected } from "./packets.js";

/** Zaber states neither the queue's length, nor how a stream takes a corner: here, as if it had this long to turn. */
const QUEUE_LENGTH = 32;
const TURN_SECONDS = 0.01;

interface Action {
  from: number[];
  to: number[];
  /** Of a point. */
  speeds: number[];
  seconds: number;
  /** Of a line: its length, its limits, and the most that the corner at its start allows. */
  length: number;
  cruise: number;
  ramp: number;
  entry: number;
  /** Outputs that were queued before it. */
  outputs: (() => void)[];
}

export class Path {
  axes: EmulatedAxis[] = [];
  /** How often the queue has run empty in mid-move. */
  gaps = 0;
  private readonly kind: "stream" | "pvt";
  private queue: Action[] = [];
  /** Outputs that were queued after the last action. */
  private outputs: (() => void)[] = [];
  private live = false;
  private corked = false;
  private limits: Record<string, number> = {};
  /** In the first action: the time or the way so far; and the speed along a line, or those with which a cubic began. */
  private done = 0;
  private speed = 0;
  private speeds: number[] = [];

  constructor(kind: "stream" | "pvt") {
    this.kind = kind;
  }

  get running(): boolean {
    return this.queue.length > 0 && !this.corked;
  }

  /** `words` follow `stream 1` or `pvt 1`. `free` are the device's axes, less those of its other path. */
  command([verb, ...words]: string[], free: (EmulatedAxis | undefined)[]): void {
    if (verb === "setup" && words.join() === "disable") {
      // What it has is still carried out.
      this.live = this.corked = false;
      if (this.queue.length === 0) this.axes = [];
    } else if (verb === "setup" && words[0] === "live")
      this.setUp(words.slice(1).map((word) => free[integer(word) - 1]));
    else if (!["fifo", ...(this.kind === "pvt" ? ["point"] : ["line", "set"])].includes(verb))
      throw new Rejected("BADCOMMAND");
    else if (!this.live) throw new Rejected("BADDATA");
    else if (verb === "fifo") {
      if (!["cork", "uncork"].includes(words.join())) throw new Rejected("BADCOMMAND");
      if (this.running) throw new Rejected("STATUSBUSY");
      this.corked = words[0] === "cork";
    } else if (this.queue.length >= QUEUE_LENGTH) throw new Rejected("AGAIN");
    else if (verb === "set") {
      if (!Object.hasOwn(this.limits, words[0]) || words.length !== 2) throw new Rejected("BADCOMMAND");
      this.limits[words[0]] = integer(words[1], words[0] === "maxspeed" ? 1 : 0);
    } else this.add(words);
    if (this.queue.length >= QUEUE_LENGTH) this.corked = false;
    if (!this.running || this.axes[0].driven) return;
    for (const axis of this.axes) {
      axis.begin();
      axis.driven = true;
    }
  }

  queueOutput(set: () => void): void {
    if (!this.live) throw new Rejected("BADDATA");
    if (this.queue.length >= QUEUE_LENGTH) throw new Rejected("AGAIN");
    this.outputs.push(set);
  }

  /** Another command has taken one of its axes, or a fault has. Each brakes by itself. */
  abort(): void {
    for (const axis of this.axes) axis.letGo();
    this.outputs = [];
    [this.axes, this.queue, this.live, this.corked, this.done, this.speed] = [[], [], false, false, 0, 0];
  }

  advance(seconds: number): void {
    const { axes, queue } = this;
    const due = queue[0]?.outputs ?? this.outputs;
    if (due.length > 0 && !this.corked) for (const set of due.splice(0)) set();
    if (!this.running) return;
    if (this.kind === "pvt") this.followCubics(seconds);
    else this.followLines(seconds);
    const outside = axes.filter((axis, i) => !axis.reaches(axis.steps) || (queue[0] && !axis.reaches(queue[0].to[i])));
    for (const axis of outside) axis.raised.add("FB");
    if (outside.length > 0) return this.abort();
    if (queue.length > 0) return;
    if (this.speeds.some((speed) => speed !== 0)) {
      this.gaps++;
      for (const axis of axes) axis.raised.add("ND");
    }
    for (const axis of axes) axis.letGo();
    [this.done, this.speed, this.speeds] = [0, 0, axes.map(() => 0)];
    if (!this.live) this.axes = [];
  }

  private setUp(axes: (EmulatedAxis | undefined)[]): void {
    if (this.live || axes.length === 0 || axes.includes(undefined) || new Set(axes).size < axes.length)
      throw new Rejected("BADDATA");
    for (const axis of axes) axis!.admit(true);
    if (this.queue.length > 0 || axes.some((axis) => axis!.busy)) throw new Rejected("STATUSBUSY");
    [this.axes, this.live, this.speeds] = [axes as EmulatedAxis[], true, axes.map(() => 0)];
    const least = (name: string): number => Math.min(...this.axes.map(({ settings }) => settings[name]));
    this.limits = { maxspeed: least("maxspeed"), tanaccel: least("accel"), centripaccel: least("accel") };
  }

  private add([mode, ...words]: string[]): void {
    const { axes, queue, limits } = this;
    const count = axes.length;
    if (mode !== "abs" && mode !== "rel") throw new Rejected("BADCOMMAND");
    const pvt = this.kind === "pvt";
    const marks = [words[0], words[count + 1], words[2 * count + 2]].join("");
    const timed = marks === "pvt" && /^\d+(\.\d)?$/.test(words.at(-1)!) && Number(words.at(-1)) > 0;
    if (pvt ? words.length !== 2 * count + 4 || !timed : words.length !== count) throw new Rejected("BADDATA");
    const last = queue.at(-1);
    if (!last && axes.some((axis) => axis.busy)) throw new Rejected("STATUSBUSY");
    const from = last?.to ?? axes.map(({ steps }) => steps);
    const to = axes.map((_, i) => integer(words[pvt ? 1 + i : i]) + (mode === "rel" ? from[i] : 0));
    const speeds = axes.map((_, i) => (pvt ? SPEED * integer(words[count + 2 + i]) : 0));
    const length = Math.hypot(...to.map((steps, i) => steps - from[i]));
    if (!pvt && length === 0) return;
    const direction = to.map((steps, i) => (steps - from[i]) / length);
    const turn = last
      ? Math.hypot(...direction.map((share, i) => share - (last.to[i] - last.from[i]) / last.length))
      : 0;
    const cruise =
      SPEED * Math.min(limits.maxspeed, ...axes.map(({ settings }, i) => settings.maxspeed / Math.abs(direction[i])));
    const entry = Math.min(cruise, (ACCELERATION * (limits.centripaccel || 1e6) * TURN_SECONDS) / turn);
    const ramp = ACCELERATION * (limits.tanaccel || 1e6);
    queue.push({
      from,
      to,
      speeds,
      seconds: Number(words.at(-1)) / 1000,
      length,
      cruise,
      ramp,
      entry,
      outputs: this.outputs.splice(0),
    });
  }

  /** In the Hermite basis. */
  private followCubics(seconds: number): void {
    const { queue, axes } = this;
    for (this.done += seconds; this.done >= queue[0].seconds - 1e-9;) {
      const { to, speeds, seconds } = queue.shift()!;
      [this.done, this.speeds] = [this.done - seconds, speeds];
      if (queue.length === 0) return axes.forEach((axis, i) => axis.drive(to[i], speeds[i]));
    }
    const { from, to, speeds, seconds: span } = queue[0];
    const u = this.done / span;
    axes.forEach((axis, i) => {
      const [rise, first, last] = [to[i] - from[i], this.speeds[i], speeds[i]];
      const steps = from[i] + rise * u * u * (3 - 2 * u) + span * u * (1 - u) * (first * (1 - u) - last * u);
      axis.drive(steps, (6 * rise * u * (1 - u)) / span + first * (1 - u) * (1 - 3 * u) + last * u * (3 * u - 2));
    });
  }

  /** As fast as still lets it stop at the end of the last line. */
  private followLines(seconds: number): void {
    const { queue, axes, speed: before } = this;
    let exit = 0;
    for (let i = queue.length - 1; i > 0; i--)
      exit = Math.min(queue[i].entry, Math.sqrt(exit ** 2 + 2 * queue[i].ramp * queue[i].length));
    const { ramp, cruise, length } = queue[0];
    const left = Math.max(0, length - this.done - (before * seconds) / 2);
    const wanted = Math.max(before - ramp * seconds, Math.min(before + ramp * seconds, cruise));
    this.speed = Math.min(wanted, Math.sqrt(exit ** 2 + 2 * ramp * left));
    this.done += ((before + this.speed) / 2) * seconds;
    while (this.done >= queue[0].length) {
      const { to, length } = queue.shift()!;
      this.done -= length;
      if (queue.length === 0) return axes.forEach((axis, i) => axis.drive(to[i], 0));
    }
    const [{ from, to, length: whole }] = queue;
    axes.forEach((axis, i) =>
      axis.drive(from[i] + ((to[i] - from[i]) * this.done) / whole, ((to[i] - from[i]) * this.speed) / whole),
    );
  }
}
