// One motor: its registers, its own moves (jog, home, abort) and its servo filter. Positions are in counts.
import { clamp } from "../../../runtime/servo/clamp.js";
import { PVT_SATURATION } from "../wiring.js";

export class EmulatedPmacMotor {
  /** Ixx00 to Ixx99. */
  readonly I: Float64Array;
  /** Where it stands in a coordinate system. */
  axis: { system: number; letter: string; scale: number; offset: number } | undefined;
  commanded = 0;
  actual = 0;
  master = 0;
  /** Commanded, in counts per servo cycle. */
  velocity = 0;
  move: "none" | "program" | "jog" | "search" | "abort" = "none";
  openLoop = true;
  homed = false;
  phased = false;
  amplifierFault = false;
  fatalError = false;
  stoppedOnLimit = false;
  /** The limit that is active: −1, +1, or 0 for neither. */
  limit = 0;

  /** The sensor's reading at position 0. */
  private origin = 0;
  private target = 0;
  /** A motor at rest stays so for Ixx92, while its move is calculated. */
  private waitingMs = 0;
  private readonly cycleMs: number;
  private readonly past = { actual: 0, velocity: 0, integral: 0, in1: 0, in2: 0, out1: 0, out2: 0 };

  constructor(variables: Float64Array, cycleMs: number) {
    this.I = variables;
    this.cycleMs = cycleMs;
  }

  get followingError(): number {
    return this.openLoop ? 0 : this.commanded + this.master - this.actual;
  }

  /** A motor that the controller commutates cannot be enabled until it has a phase reference. */
  get unphased(): boolean {
    return this.I[1] % 2 === 1 && !this.phased;
  }

  /** What the sensor would read at the commanded position. */
  get commandedReading(): number {
    return this.commanded + this.origin;
  }

  /** A sensor that reads NaN has stopped counting. */
  sense(reading: number): void {
    if (!Number.isNaN(reading)) this.actual = Math.round(reading) - this.origin;
    if (this.openLoop) this.commanded = this.actual - this.master;
  }

  /** From now on, the place that was at `position` is 0. */
  rezero(position: number): void {
    this.origin += position;
    this.commanded -= position;
    this.actual -= position;
    this.past.actual -= position;
  }

  kill(): void {
    this.openLoop = true;
    this.move = "none";
    this.velocity = this.past.integral = 0;
  }

  closeLoop(): void {
    if (!this.unphased) this.openLoop = this.amplifierFault = this.fatalError = false;
  }

  abort(): void {
    if (!this.openLoop) this.move = "abort";
  }

  jog(target: number): void {
    this.closeLoop();
    this.stoppedOnLimit = false;
    this.target = target;
    this.waitingMs = this.move === "none" ? this.I[92] : 0;
    if (!this.openLoop) this.move = "jog";
  }

  stopJog(): void {
    this.jog(this.commanded + (this.velocity * Math.abs(this.velocity)) / (2 * this.I[19] * this.cycleMs ** 2));
  }

  search(): void {
    this.jog(this.I[23] * Infinity);
    this.homed = false;
    if (!this.openLoop) this.move = "search";
  }

  /** The flag has been seen at this reading of the sensor. The motor is homed at once, though it has yet to stop. */
  triggerHome(reading: number): void {
    this.rezero(reading - this.origin + this.I[26] / 16);
    this.homed = true;
    this.jog(0);
  }

  /** One cycle of a program's move. */
  follow(position: number): void {
    const fastest = (PVT_SATURATION / this.I[8]) * (this.cycleMs / 1000);
    this.velocity = clamp(position - this.commanded, -fastest, fastest);
    this.commanded += this.velocity;
  }

  /** One cycle of the motor's own move, if it has one. */
  advance(): void {
    const { I, cycleMs, move } = this;
    if (move === "none" || move === "program" || (this.waitingMs -= cycleMs) > 0) return;
    const change = (move === "abort" ? I[15] : I[19]) * cycleMs ** 2;
    const left = move === "abort" ? 0 : this.target - this.commanded;
    const cruise = Math.abs(move === "search" ? I[23] : I[22]) * cycleMs;
    // The fastest speed from which whole steps of `change` still stop within what is left.
    const braking = Math.sqrt(change ** 2 / 4 + 2 * change * Math.abs(left)) - change / 2;
    const wanted = Math.sign(left) * Math.min(cruise, braking, Math.abs(left));
    this.velocity += clamp(wanted - this.velocity, -change, change);
    this.commanded += this.velocity;
    if (Math.abs(this.velocity) < 1e-6 && Math.abs(left) < 1e-6) {
      this.velocity = 0;
      this.move = "none";
    }
  }

  /** Aborts a move into a limit switch or past a soft limit, and says whether it did. */
  hitsLimit(): boolean {
    const direction = Math.sign(this.velocity);
    const softLimit = this.homed ? this.I[direction > 0 ? 13 : 14] : 0;
    const blocked = this.limit === direction || (softLimit !== 0 && direction * (this.actual - softLimit) > 0);
    if (direction === 0 || !blocked || this.move === "abort") return false;
    this.abort();
    return (this.stoppedOnLimit = true);
  }

  /** Kills it if its fault input is active or its following error is fatal, and says whether it did. */
  trips(faultInput: boolean): boolean {
    const fatal = this.I[11] > 0 && Math.abs(this.followingError) > this.I[11] / 16;
    if (this.openLoop || !(faultInput || fatal)) return false;
    this.kill();
    [this.amplifierFault, this.fatalError] = [faultInput, !faultInput];
    return true;
  }

  /** The PID and notch filter of the User Manual, for one cycle, in DAC bits. */
  servo(): number {
    const { I, past, velocity } = this;
    const error = this.followingError;
    const feedforward = (I[32] * velocity + I[35] * (velocity - past.velocity)) / 128;
    const damping = (I[31] * I[9] * (this.actual - past.actual)) / 128;
    const pid = (I[30] / 2 ** 19) * (I[8] * (error + feedforward + past.integral) - damping);
    const input = this.openLoop ? 0 : pid;
    const filtered = input + I[36] * past.in1 + I[37] * past.in2 - I[38] * past.out1 - I[39] * past.out2;
    const output = this.openLoop ? 0 : clamp(filtered, -I[69], I[69]);
    if (output === filtered && (I[34] === 0 || velocity === 0)) past.integral += (I[33] * error) / 2 ** 23;
    past.integral = clamp(past.integral, -Math.abs(I[63]) / 16, Math.abs(I[63]) / 16);
    past.actual = this.actual;
    past.velocity = velocity;
    past.in2 = past.in1;
    past.in1 = input;
    past.out2 = past.out1;
    past.out1 = output;
    return output;
  }

  /** The two words that `?` reports. */
  status(): [number, number] {
    const { I, move, openLoop, axis } = this;
    const still = !openLoop && this.velocity === 0 && (move === "none" || move === "program" || this.waitingMs > 0);
    return [
      bits({ 23: I[0] === 1, 22: this.limit < 0, 21: this.limit > 0, 19: !openLoop, 18: openLoop, 13: still }) |
        bits({ 17: move !== "none", 12: move === "abort", 10: move === "search", 5: I[6] >= 2, 4: I[6] % 2 === 1 }),
      (((axis?.system ?? 1) - 1) << 20) |
        bits({ 15: !!axis, 11: this.stoppedOnLimit, 10: this.homed, 8: this.unphased }) |
        bits({ 3: this.amplifierFault, 2: this.fatalError }),
    ];
  }
}

export function bits(flags: Record<number, boolean>): number {
  let word = 0;
  for (const bit in flags) if (flags[bit]) word |= 1 << Number(bit);
  return word;
}
