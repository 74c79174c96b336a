// The controller's state, and what it does in each servo cycle.
import { LETTERS, type PmacMachine } from "../wiring.js";
import type { Plant } from "../../emulation/plant.js";
import { CoordinateSystem } from "./coordinate-system.js";
import { Gatherer } from "./gatherer.js";
import { Motor } from "./motor.js";
import { Stage } from "./stage.js";
import { commissionedVariables, piezoCountsPerVolt, screwCountsAtZero, screwCountsPerMm } from "./variables.js";

/** What a standard CPU has for programs and buffers. */
const STANDARD_MEMORY_WORDS = 26_000;
const PROGRESS_ADDRESS = 0x10ff;
/** Where the emulated PLC puts the part's temperature, if the machine file names an M-variable for it. */
const MATERIAL_ADDRESS = 0x10fe;

export class Controller {
  readonly I: Float64Array;
  readonly P = new Float64Array(8192);
  /** The Y address that each defined M-variable points at. */
  readonly M = new Map<number, number>();
  readonly memory = new Map<number, number>();
  /** Motor n is at n − 1, and likewise the coordinate systems. */
  readonly motors: Motor[];
  readonly systems: CoordinateSystem[];
  readonly stages: Stage[];
  readonly gatherer: Gatherer;
  readonly memoryWords: number;
  addressedMotor: Motor;
  addressedSystem: CoordinateSystem;
  bufferOpen = false;

  private readonly machine: PmacMachine;
  private readonly plant: Plant;
  private readonly commissioned: CoordinateSystem;
  private cycles = 0;

  /** `ready` is a machine that was left homed, at zero, with its loops closed. Otherwise it has just been reset. */
  constructor(machine: PmacMachine, plant: Plant, ready: boolean) {
    const { system, progress, material, gatherWords } = machine.pmac;
    const I = (this.I = commissionedVariables(machine));
    this.machine = machine;
    this.plant = plant;
    this.motors = Array.from({ length: 32 }, (_, i) => new Motor(I.subarray(100 * (i + 1)), I[10] / 2 ** 23));
    this.systems = Array.from({ length: 16 }, (_, i) => new CoordinateSystem(I, i + 1));
    this.gatherer = new Gatherer(I, (address) => this.read(address));
    // A machine file that gathers more than the default is taken to describe a CPU with expanded memory.
    this.memoryWords = Math.max(STANDARD_MEMORY_WORDS, gatherWords + 6000);
    [this.addressedMotor, this.addressedSystem] = [this.motors[0], this.systems[0]];
    this.M.set(Number(progress.slice(1)), PROGRESS_ADDRESS);
    if (material?.startsWith("M")) this.M.set(Number(material.slice(1)), MATERIAL_ADDRESS);

    this.commissioned = this.systems[system - 1];
    for (const motor of this.motors) motor.kill();
    this.stages = machine.axes.map((axis, slot) => {
      const define = (role: keyof typeof LETTERS, scale: number, offset = 0): Motor => {
        const motor = this.motors[axis.motors[role] - 1];
        motor.axis = { system, letter: LETTERS[role][axis.index], scale, offset };
        this.commissioned.motors.push(motor);
        return motor;
      };
      const motors = {
        screw: define("screw", screwCountsPerMm(axis), screwCountsAtZero(axis)),
        laser: define("laser", 1 / machine.laser.resolutionMm),
        piezo: define("piezo", piezoCountsPerVolt(axis)),
      };
      return new Stage(machine, slot, plant, motors, ready);
    });
  }

  servoCycle(): void {
    const { commissioned, stages } = this;
    if (this.cycles++ % (this.I[8] + 1) === 0) commissioned.realTimeInterrupt();
    commissioned.servoCycle();
    for (const stage of stages) if (!stage.servoCycle()) commissioned.abort();
    this.gatherer.servoCycle();
  }

  /** One scan of the PLC that a real machine would have for its material sensor. */
  scan(): void {
    const variable = this.machine.pmac.material;
    const { materialCelsius } = this.plant.sensors;
    if (variable?.startsWith("P")) this.P[Number(variable.slice(1))] = materialCelsius;
    else this.memory.set(MATERIAL_ADDRESS, materialCelsius);
  }

  /** The servo counter, a motor's commanded or actual position, or a word of open RAM. */
  private read(address: number): number {
    if (address === 0) return this.cycles;
    const motor = this.motors[(address >> 7) - 1] as Motor | undefined;
    if (motor && address % 0x80 === 0x08) return motor.commanded * 32 * motor.I[8];
    if (motor && address % 0x80 === 0x0b) return motor.actual * 32 * motor.I[8];
    return this.memory.get(address) ?? 0;
  }
}
