// What the runtime sees of a connected device. A driver speaks its protocol, and knows nothing of records or other devices.
import type { IrRecord } from "../lang/ir.js";
import type { DeviceSpec } from "../machine/devices.js";
import type { Gains } from "../machine/machine.js";
import type { Clock } from "./clock.js";
import type { Level } from "./outputs/levels.js";
import type { Output, Sensors } from "./rig.js";
import type { Operator } from "./run.js";

/** Passes a little time, and throws if what is waited for has to be given up. */
export type Wait = () => Promise<void>;
export type Climate = Omit<Sensors, "laserMm" | "encoderMm">;
export type OperatorRequests = Pick<Operator, "holding" | "stopping">;

/** Whatever goes wrong is thrown as a Fault. Arrays are in the order of the device's channels in that role. */
export interface Device {
  /** What the device says it is. */
  readonly identity: string;
  /** What would stop a run, or with `homing` what would stop that, each with how to mend it. Moves nothing. */
  problems?(homing: boolean): string[] | Promise<string[]>;
  /** Called often: keeps deadlines, and throws what has gone wrong since. */
  check?(): void;
  /** Clears alarms and finds the device's own zero. */
  home?(wait: Wait, operator: OperatorRequests): Promise<void>;
  /** Brings its stages to rest, after any failure. Throws if that is not certain. The end of a `jog` spares its outputs. */
  stop?(faulted: boolean, jog?: boolean): Promise<void>;
  /** After `stop`: takes commands again, and forgets its failure. `problems` then tells whether it is fit to. */
  resume?(): void | Promise<void>;
  /** Before its port is closed, however that comes about: puts back the settings that it changed, and tells of any it could not. */
  release?(): Promise<string[]>;
  output?(word: Output, wait: Wait): Promise<void>;
  /** Sets one of the outputs that its keys give it, at once. */
  level?(level: Level): Promise<void>;
  /** The newest readings of the air or the part. */
  climate?(): Partial<Climate>;
  readonly coarse?: CoarseStage;
  readonly piezo?: PiezoStage;
  readonly sensor?: Sensor;
  readonly timed?: TimedController;
  /** In place of `timed`, beside a `coarse` that takes it to zero. */
  readonly points?: PointQueue;
}

export interface Hardware {
  clock: Clock;
  devices: readonly { spec: DeviceSpec; device: Device }[];
}

/** Positions are the device's own, in millimetres. */
export interface CoarseStage {
  /** It cannot take a move yet. */
  readonly busy: boolean;
  /** A hold has been sent, and no resume yet. */
  readonly holding: boolean;
  /** The longest that a stop can take. */
  readonly brakingSeconds: number;
  /** Where it was at some instant between the two times. Each report is a new object. */
  readonly report: { positionMm: readonly number[]; askedSeconds: number; receivedSeconds: number };
  /** Queues a straight move of the channels that have a target. A refusal is laid at `record`. */
  move(targetsMm: readonly (number | undefined)[], speedMmPerS: number, record?: IrRecord, jog?: boolean): void;
  /** Of a stage that is given whole moves: makes the rest of the one under way at this ratio of its speed. */
  changeSpeed?(ratio: number): void;
  /** Of a stage that reports only when it is asked: asks now. */
  refresh?(): void;
  /** Waits until all that was sent has been done. */
  finish(wait: Wait): Promise<void>;
  /** Called often while it moves. */
  hold(holding: boolean): void;
}

/** Values are shares of the range, from 0 to 1: of the voltage, or of the stroke where the piezo closes its own loop. */
export interface PiezoStage {
  /** Commands that are not yet acknowledged, how long the oldest has waited, and how long the last answer took. */
  readonly backlog: number;
  readonly waitingSeconds: number;
  readonly replySeconds: number;
  /** By its own sensors, as of the last answer. Only for a piezo that closes its own loop. */
  readonly positions?: readonly number[];
  /** Returns at once; a refusal comes out of a later `check`. */
  drive(shares: readonly number[]): void;
  /** What it is set to. Only with no backlog. */
  commanded(): Promise<number[]>;
}

export interface SensorSample {
  /** Counts on across any samples that were skipped. */
  sequence: number;
  /** On the host's clock: when it would have arrived with the least delay yet seen. */
  seconds: number;
  /** From any fixed origin. NaN where the beam is known to be lost. */
  positionMm: readonly number[];
}

export interface Sensor {
  readonly sampleHz: number;
  /** Samples that have arrived and wait for `next`. */
  readonly backlog: number;
  /** From its first call on, every sample is kept for it. */
  next(): Promise<SensorSample>;
  /** Between two runs on one connection: keeps no sample until `next` is called again. */
  pause(): Promise<void>;
}

/** A controller that closes the fine loop itself, and runs segments from a queue. Vectors are X, Y, Z. */
export interface TimedController {
  /** The shortest exchange that there is, by which the link is timed. */
  ping(): Promise<void>;
  /** Throws if it has stopped by itself. */
  poll(): Promise<Poll>;
  /** Only where the laser agrees that the screws are at zero is it ready for the first segment. */
  goToZero(operator: OperatorRequests): Promise<void>;
  /** In place of that, or after `stop`: holds the place where it stands. The poll's `screwMm` are set points too. */
  stay(): Promise<Poll>;
  /** Throws, at `record`, if it cannot hold these gains. */
  checkGains(slot: number, gains: Gains, record: IrRecord): void;
  /** Throws if it would not be able to gather. */
  checkGathering(): Promise<void>;
  /** In the order of the machine's axes. */
  setLoops(loops: readonly LoopSettings[]): Promise<void>;
  /** Ends what it runs, at rest, and leaves an empty queue. */
  clear(): Promise<void>;
  /** Numbers count from 1 after `clear`. One with no segment marks the end, and is reported once all before it is done. */
  send(segments: Iterable<[number: number, segment: PvtSegment | undefined]>): Promise<void>;
  /** The share of the planned speed, up to 1, and the time that a hold takes from full speed. */
  setPace(override: number, rampSeconds: number): Promise<void>;
  /** Starts the queue, or ends a hold. */
  run(): Promise<void>;
  hold(): Promise<void>;
  /** Prepares to record these axes every so many servo cycles. */
  gather(indices: readonly number[], periodTicks: number): Promise<Gatherer>;
  /** Where `stop` left the machine, if that is known. */
  stoppedAt(): Poll | undefined;
  /** Ends a run that went well, and puts back what it changed. */
  finish(): Promise<void>;
}

/** A coarse stage that runs timed points, and no more: it cannot hold, and tells no progress. Positions are its own. */
export interface PointQueue {
  /** Where it was at some instant between the two times. Throws if it has stopped by itself. */
  read(): Promise<CoarseStage["report"] & { moving: boolean }>;
  /** At rest: what is added from now on waits for `start`. */
  prepare(): Promise<void>;
  /** The end of a cubic, in whole steps and tenths of a millisecond. False if the queue is full. */
  add(positionMm: readonly number[], velocityMmPerS: readonly number[], seconds: number): Promise<boolean>;
  /** An output, to be set as the next cubic starts. False if the queue is full. */
  addLevel(level: Level): Promise<boolean>;
  start(): Promise<void>;
  /** At rest: lets go of the axes. */
  release(): Promise<void>;
  /** Where `stop` left it, if that is known. */
  readonly stoppedMm: readonly number[] | undefined;
}

/** An axis's gains, unless it keeps those that it was commissioned with, and whether its loop is closed at all. */
export interface LoopSettings {
  gains: Gains | undefined;
  closed: boolean;
}

/** The cubic that has the given position and velocity at each end. */
export interface PvtSegment {
  seconds: number;
  /** In millimetres, and for a piezo in volts from its start. What is left out stays where it is. */
  points: {
    role: "sensor" | "coarse" | "piezo";
    index: number;
    position: number;
    velocity: number;
    decimals: number;
  }[];
  /** Nothing moves, and no override may stretch it. */
  dwells: boolean;
  /** Outputs to set as it starts. */
  levels?: readonly Level[];
}

export interface ControllerProgress {
  /** The last segment that has started, modulo PROGRESS_MODULUS. */
  progress: number;
  /** The laser's set point, and its reading less that, of one instant. */
  commandedMm: Float64Array;
  errorMm: Float64Array;
}

export const PROGRESS_MODULUS = 10_000;

export interface Poll extends ControllerProgress {
  /** By the host's clock. */
  seconds: number;
  screwMm: Float64Array;
  piezoVolts: Float64Array;
  /** The axes whose piezo is at the output's limit, as bits. */
  saturated: number;
  /** 1 is real time, and 0 a completed hold. */
  timeBase: number;
}

export interface Gatherer {
  /** The time that it takes to fetch one sample. */
  readonly sampleSeconds: number;
  /** It goes on from where it was stopped. */
  start(): Promise<void>;
  /** False if its memory had filled. */
  stop(): Promise<boolean>;
  /** Gives the next few samples, each with the servo cycles since the one before, and says whether more may follow. */
  fetch(each: (sample: ControllerProgress, ticks: number) => void): Promise<boolean>;
}
