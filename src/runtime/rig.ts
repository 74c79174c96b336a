// The one narrow interface through which the runtime sees a machine whose fine loop it closes itself.

export interface RigSetup {
  axes: string[];
  periodSeconds: number;
  seed: number;
}

/** Arrays are in the order of the setup's `axes`. */
export interface Command {
  /** Set point of each screw's own drive. */
  coarseMm: Float64Array;
  piezoVolts: Float64Array;
  /** For the leveling table's three piezos, in a program that uses it. */
  levelingVolts?: Float64Array;
  /** From the first `set cutting` on, for a rig that simulates the cut. */
  cut?: Cut;
  /** Due in this period, in time order. The list and its events are reused: copy what you keep. */
  events: readonly OutputEvent[];
}

export interface OutputEvent {
  kind: "digital" | "analog";
  output: number;
  /** 0 or 1 for a digital output. */
  value: number;
  /** From the period's start. The servo's delay does not apply. */
  atSeconds: number;
}

export const NO_EVENTS: readonly OutputEvent[] = Object.freeze([]);

/** The main force is `newtonsPerMm` times how far the tool is on the − side of the surface. */
export interface Cut {
  /** The one that sets the depth, by its place in the setup's `axes`. */
  axis: number;
  /** Zero outside feed moves. */
  newtonsPerMm: number;
  surfaceMm: number;
}

/** Sees the fringes on the leveling table's mirror. */
export interface Camera {
  /** The last frame's brightness, in any unit. Rows run along +X, and follow one another along +Y. */
  readonly pixels: ArrayLike<number>;
  /** Rises with each new frame. */
  readonly frameCount: number;
}

export interface Sensors {
  /** 0 at the start; scaled for 20 °C, 101 325 Pa and 50 % RH, otherwise raw; NaN when the beam is lost. */
  laserMm: Float64Array;
  /** The motor's angle, as nominal screw travel. */
  encoderMm: Float64Array;
  airCelsius: number;
  airPascals: number;
  airHumidityPercent: number;
  materialCelsius: number;
}

export const UNKNOWN_CLIMATE = { airCelsius: NaN, airPascals: NaN, airHumidityPercent: NaN, materialCelsius: NaN };

/** The interferometer's two signals, in any unit. One turn of their figure is a fringe: λ/2 over `laser.passes`. */
export interface Quadrature {
  cosine: Float64Array;
  sine: Float64Array;
}

/** A spindle, coolant or tool-change word of the program. */
export type Output =
  | { op: "spindle"; direction: "cw" | "ccw" | "off"; rpm: number }
  | { op: "coolant"; mist: boolean; flood: boolean }
  | { op: "tool"; number: number };

/** The optional arrays are the rig's own, and it keeps them up to date in `exchange`. */
export interface Rig {
  /** Applies the command, lets one servo period pass, and fills in the sensors. */
  exchange(command: Command, sensors: Sensors): void | Promise<void>;
  close?(): void | Promise<void>;
  /** The tool's true position. Results are judged on it; the controller never reads it. */
  readonly trueMm?: Float64Array;
  /** Needed by `load nonlinearity`. */
  readonly quadrature?: Quadrature;
  /** Needed by `enable leveling`. */
  readonly camera?: Camera;
  /** The leveling table's true height in millimetres, and its pitch and roll in radians. For judging, like `trueMm`. */
  readonly truePose?: Float64Array;
  /** The main cutting force, simulated or from a dynamometer. It is reported; the controller never reads it. */
  readonly forceN?: number;
  /** How many it has. They are numbered from 0, and set by the command's `events`. */
  readonly outputs?: { digital: number; analog: number };
  /** Detectors, by name. */
  readonly inputs?: Record<string, number>;
  /** Called with the stage at rest. */
  output?(output: Output): void | Promise<void>;
}

/** The default export of a `--rig` module. */
export type OpenRig = (setup: RigSetup) => Rig | Promise<Rig>;
