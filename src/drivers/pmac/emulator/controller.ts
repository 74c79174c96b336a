// The controller's state, and what it does in each servo cycle.
import type { EmulatedPlant } from "../../emulation/plant.js";
import { type PmacMachine, screwCountsPerMm } from "../wiring.js";
import { CoordinateSystem } from "./coordinate-system.js";
import { GatherBuffer } from "./gatherer.js";
import { EmulatedPmacMotor } from "./motor.js";
import { type PmacStage, wireStage } from "./stage.js";
import { commissionedVariables, piezoCountsPerVolt, screwCountsAtZero } from "./variables.js";

/** What a standard CPU has for programs and buffers. */
const STANDARD_MEMORY_WORDS = 26_000;
const PROGRESS_ADDRESS = 0x10ff;

export class PmacState {
  readonly I: Float64Array;
  readonly P = new Float64Array(8192);
  /** An M-variable that points at no address holds its own value. Only the progress variable points at one. */
  readonly M = new Float64Array(8192);
  readonly progressVariable: number;
  /** Motor n is at n − 1, and likewise the coordinate systems. */
  readonly motors: EmulatedPmacMotor[];
  readonly systems: CoordinateSystem[];
  readonly stages: PmacStage[];
  readonly gatherer = new GatherBuffer();
  readonly memoryWords: number;
  addressedMotor: EmulatedPmacMotor;
  addressedSystem: CoordinateSystem;
  bufferOpen = false;
  private readonly commissioned: CoordinateSystem;
  private cycles = 0;

  /** `ready` is a machine that was left homed, at zero, with its loops closed. Otherwise it has just been reset. */
  constructor(machine: PmacMachine, plant: EmulatedPlant, ready: boolean) {
    const { system, progress, gatherWords } = machine.pmac;
    const I = (this.I = commissionedVariables(machine));
    this.progressVariable = Number(progress.slice(1));
    this.motors = Array.from(
      { length: 32 },
      (_, i) => new EmulatedPmacMotor(I.subarray(100 * (i + 1)), I[10] / 2 ** 23),
    );
    this.systems = Array.from({ length: 16 }, (_, i) => new CoordinateSystem(I, i + 1));
    // A machine file that gathers more than the default is taken to describe a CPU with expanded memory.
    this.memoryWords = Math.max(STANDARD_MEMORY_WORDS, gatherWords + 6000);
    [this.addressedMotor, this.addressedSystem] = [this.motors[0], this.systems[0]];
    this.commissioned = this.systems[system - 1];
    for (const { number, role, letter, axis } of machine.motors) {
      const scale = {
        laser: 1 / machine.laser.resolutionMm,
        screw: screwCountsPerMm(axis),
        piezo: piezoCountsPerVolt(axis),
      }[role];
      this.motors[number - 1].axis = { system, letter, scale, offset: role === "screw" ? screwCountsAtZero(axis) : 0 };
      this.commissioned.motors.push(this.motors[number - 1]);
    }
    this.stages = machine.axes.map((_, slot) => wireStage(machine, slot, plant, this.motors, ready));
  }

  servoCycle(): void {
    const { commissioned, stages } = this;
    if (this.cycles++ % (this.I[8] + 1) === 0) commissioned.realTimeInterrupt();
    commissioned.servoCycle();
    for (const stage of stages) if (!stage.servoCycle()) commissioned.abort();
    this.gatherer.servoCycle(this.read);
  }

  /** The servo counter, a motor's commanded or actual position, or the progress variable's word. */
  private readonly read = (address: number): number => {
    if (address === 0) return this.cycles;
    const motor = this.motors[(address >> 7) - 1] as EmulatedPmacMotor | undefined;
    if (motor && address % 0x80 === 0x08) return motor.commanded * 32 * motor.I[8];
    if (motor && address % 0x80 === 0x0b) return motor.actual * 32 * motor.I[8];
    return address === PROGRESS_ADDRESS ? this.M[this.progressVariable] : 0;
  };
}
