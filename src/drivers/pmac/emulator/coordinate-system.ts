// A coordinate system: its rotary buffer, its time base, and the PVT moves that it runs.
import { clamp } from "../../../runtime/servo/clamp.js";
import { bits, type EmulatedPmacMotor } from "./motor.js";
import { ERR, CommandError } from "./refusal.js";

/** One line of the rotary buffer. */
export interface BufferLine {
  words: number;
  pvtMs?: number;
  dwellMs?: number;
  /** By axis letter. */
  ends: Map<string, { position: number; velocity: number }>;
  /** Assignments that wait for the start of the next move. */
  synchronous: (() => void)[];
}

/** For each motor, a cubic in the part of the move that has passed. */
interface Move {
  ms: number;
  cubics: [number, number, number, number][];
  endsMoving: boolean;
  /** DWELL keeps real time, whatever the time base. */
  dwells: boolean;
  synchronous: (() => void)[];
}

export class CoordinateSystem {
  /** Isx00 to Isx99. */
  readonly I: Float64Array;
  motors: EmulatedPmacMotor[] = [];
  rotary: { size: number; blocks: BufferLine[] } | undefined;
  /** `B0` has pointed it at the rotary buffer. */
  pointed = false;
  running = false;
  /** 1 is real time. */
  timeBase = 1;
  wantedTimeBase = 1;
  /** It has calculated a move since the last reset. */
  calculated = false;
  /** Synchronous assignments of moves that were aborted: they run with the next move, unless flushed. */
  stranded: (() => void)[] = [];

  private readonly global: Float64Array;
  hold: "none" | "holding" | "resuming" = "none";
  private quitting = false;
  private runTimeError = false;
  private pvtMs: number | undefined;
  /** Position and velocity, in counts and counts per millisecond, at the end of the last move calculated. */
  private ends: [number, number][] = [];
  private current: Move | undefined;
  private next: Move | undefined;
  private elapsedMs = 0;
  private due: (() => void)[] = [];

  constructor(global: Float64Array, number: number) {
    this.global = global;
    this.I = global.subarray(5000 + 100 * number, 5100 + 100 * number);
  }

  store(block: BufferLine): void {
    const { rotary } = this;
    if (!rotary) throw new CommandError(ERR.noBuffer);
    if (rotary.blocks.reduce((used, { words }) => used + words, block.words) > rotary.size)
      throw new CommandError(ERR.bufferFull);
    rotary.blocks.push(block);
  }

  run(): void {
    if (this.hold === "holding") this.hold = "resuming";
    if (this.running) return;
    if (this.motors.length === 0) throw new CommandError(ERR.noMotors);
    if (this.motors.some((motor) => motor.I[0] !== 1)) throw new CommandError(ERR.notActivated);
    if (this.motors.some((motor) => motor.openLoop)) throw new CommandError(ERR.openLoop);
    if (this.motors.some((motor) => motor.move !== "none")) throw new CommandError(ERR.moving);
    if (!this.pointed || !this.rotary) throw new CommandError(ERR.noProgram);
    for (const motor of this.motors) [motor.move, motor.stoppedOnLimit] = ["program", false];
    this.ends = this.motors.map((motor) => [motor.commanded, 0]);
    this.running = true;
    this.runTimeError = false;
  }

  feedHold(): void {
    if (this.running) this.hold = "holding";
  }

  /** Ends the program after the moves already calculated. */
  quit(): void {
    this.quitting = this.running;
  }

  /** Ends the program now, and brakes each motor at its own Ixx15. */
  abort(): void {
    this.stranded.push(...(this.next?.synchronous ?? []));
    this.current = this.next = undefined;
    this.running = this.quitting = false;
    this.hold = "none";
    this.timeBase = this.wantedTimeBase;
    for (const motor of this.motors) motor.abort();
  }

  /** Programs are calculated, and synchronous assignments made, only here. A DWELL stops the calculation until it ends. */
  realTimeInterrupt(): void {
    while (this.due.length > 0) this.due.shift()!();
    while (this.running && !this.quitting && !this.next && !this.current?.dwells && this.rotary?.blocks.length)
      this.calculate(this.rotary.blocks.shift()!);
  }

  servoCycle(): void {
    const cycleMs = this.global[10] / 2 ** 23;
    const slew = (this.hold === "none" ? this.I[94] : this.I[95]) / this.global[10];
    const wanted = this.hold === "holding" ? 0 : this.wantedTimeBase;
    this.timeBase = clamp(wanted, this.timeBase - slew, this.timeBase + slew);
    if (this.hold === "resuming" && this.timeBase === wanted) this.hold = "none";
    if (!this.running) return;

    if (!this.current) this.elapsedMs = 0;
    this.elapsedMs += cycleMs * (this.current?.dwells ? 1 : this.timeBase);
    while (!this.current || this.elapsedMs > this.current.ms) {
      if (!this.next) return this.runDry();
      this.elapsedMs -= this.current?.ms ?? 0;
      [this.current, this.next] = [this.next, undefined];
      this.due.push(...this.stranded.splice(0), ...this.current.synchronous);
    }
    this.moveTo(this.current, this.elapsedMs / this.current.ms);
  }

  /** The three words that `??` reports. */
  status(): [number, number, number] {
    const any = (flag: "amplifierFault" | "fatalError"): boolean => this.motors.some((motor) => motor[flag]);
    const faults = bits({ 22: this.runTimeError, 20: any("amplifierFault"), 19: any("fatalError") });
    return [bits({ 0: this.running, 2: this.running }), faults | bits({ 4: this.pvtMs !== undefined }), 0];
  }

  private moveTo({ cubics }: Move, part: number): void {
    for (let i = 0; i < cubics.length; i++) {
      const cubic = cubics[i];
      this.motors[i].follow(cubic[0] + part * (cubic[1] + part * (cubic[2] + part * cubic[3])));
    }
  }

  /** At rest the program waits for more lines. At speed it has failed to keep ahead, which aborts it. */
  private runDry(): void {
    if (this.current?.endsMoving) return this.fail();
    if (this.current) this.moveTo(this.current, 1);
    else for (const motor of this.motors) motor.velocity = 0;
    this.current = undefined;
    if (this.quitting) this.abort();
  }

  private fail(): void {
    this.abort();
    this.runTimeError = true;
  }

  private calculate(block: BufferLine): void {
    this.calculated = true;
    this.pvtMs = block.pvtMs ?? this.pvtMs;
    if (block.dwellMs === undefined && block.ends.size === 0) return void this.stranded.push(...block.synchronous);
    const ms = block.dwellMs ?? this.pvtMs;
    // Of the move modes, only absolute PVT is emulated.
    if (ms === undefined) return this.fail();

    const cubics = this.motors.map((motor, i): Move["cubics"][0] => {
      const { letter, scale, offset } = motor.axis!;
      const [from, fromVelocity] = this.ends[i];
      const end = block.ends.get(letter);
      const to = !end ? from : offset + end.position * scale;
      const toVelocity = ((end?.velocity ?? 0) * scale) / this.I[90];
      this.ends[i] = [to, toVelocity];
      const [rise, early, late] = [to - from, fromVelocity * ms, toVelocity * ms];
      return [from, early, 3 * rise - 2 * early - late, early + late - 2 * rise];
    });
    const [endsMoving, dwells] = [this.ends.some(([, velocity]) => velocity !== 0), block.dwellMs !== undefined];
    this.next = { ms: Math.max(ms, 1e-9), cubics, endsMoving, dwells, synchronous: block.synchronous };
  }
}
