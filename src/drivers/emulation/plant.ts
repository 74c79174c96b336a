import type { Machine } from "../../machine/machine.js";
import type { Command, Sensors } from "../../runtime/rig.js";
import type { Clock } from "../../runtime/clock.js";
import type { Simulator } from "../sim/simulator.js";

/** How an emulated device answers. Bytes are Latin-1 strings. */
export type Send = (bytes: string) => void;

/** One emulated device. It shares no parsing code with its driver, so that each is a check on the other. */
export interface EmulatedDevice {
  /** Bytes from the host, split anywhere. The plant has caught up with the clock. */
  receive(bytes: string): void;
  /** A power cycle. */
  reset(): void;
  /** Refuses the next command that it could refuse, in its own words. */
  refuseNext?(): void;
  /** A limit switch on a screw, an amplifier fault on a piezo. */
  trip?(): void;
  /** For a device that runs moves by itself. */
  readonly moving?: boolean;
}

/** The simulated physics that all of a rig's emulated devices share, kept up with a clock. */
export class EmulatedPlant {
  /** Arrays are in the order of the machine's axes. */
  readonly command: Command;
  readonly sensors: Sensors;
  readonly trueMm: Float64Array;
  readonly periodSeconds: number;
  /** Since it was switched on. */
  seconds = 0;
  /** While true, every laser reads NaN. */
  beamBlocked = false;
  readonly simulator: Simulator;
  /** What hangs on the spindle output, for which a device is set up. */
  readonly spindleIsLaser: boolean;
  private readonly clock: Clock;
  private readonly startSeconds: number;
  private readonly listeners: (() => void)[] = [];
  private ticks = 0;
  private cancel = (): void => {};

  constructor(machine: Machine, simulator: Simulator, clock: Clock) {
    const zeros = (): Float64Array => new Float64Array(machine.axes.length);
    this.command = {
      coarseMm: zeros(),
      piezoVolts: Float64Array.from(machine.axes, (axis) => axis.piezo.restVolts),
      events: [],
    };
    this.sensors = { laserMm: zeros(), encoderMm: zeros(), ...machine.simulation.room };
    this.trueMm = simulator.trueMm;
    this.periodSeconds = machine.periodSeconds;
    this.simulator = simulator;
    this.spindleIsLaser = machine.outputs.spindleIsLaser;
    this.clock = clock;
    this.startSeconds = clock.now();
  }

  /** Runs `listener` before every tick, to read `sensors` and write `command`. */
  onTick(listener: () => void): void {
    this.listeners.push(listener);
  }

  catchUp(): void {
    // The nanosecond keeps rounding from putting off a tick that is due exactly now.
    const due = Math.floor((this.clock.now() - this.startSeconds + 1e-9) / this.periodSeconds);
    while (this.ticks < due) {
      this.seconds = ++this.ticks * this.periodSeconds;
      for (const listener of this.listeners) listener();
      this.simulator.exchange(this.command, this.sensors);
      if (this.beamBlocked) this.sensors.laserMm.fill(NaN);
    }
  }

  /** Catches up this often, so that devices can speak unasked. */
  start(everySeconds: number): void {
    this.cancel = this.clock.after(everySeconds, () => {
      this.start(everySeconds);
      this.catchUp();
    });
  }

  stop(): void {
    this.cancel();
  }
}
