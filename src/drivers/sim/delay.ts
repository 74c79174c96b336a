/** Commands on their way. Part of a tick is a blend of two commands. */
export class Delay {
  /** The input before a step, and the output after it. */
  value = 0;
  private oldest = 0;
  private last: number;
  private readonly ticks: number;
  private readonly values: Float64Array;

  constructor(ticks: number, resting: number) {
    [this.ticks, this.last] = [ticks, resting];
    this.values = new Float64Array(Math.floor(ticks) + 2).fill(resting);
  }

  /** The usual delay of one tick needs no ring. */
  step(): void {
    const { value } = this;
    if (this.ticks === 1) this.value = this.last;
    else this.stepRing();
    this.last = value;
  }

  private stepRing(): void {
    const { values } = this;
    values[this.oldest] = this.value;
    this.oldest = (this.oldest + 1) % values.length;
    const later = values[(this.oldest + 1) % values.length];
    this.value = later + (this.ticks % 1) * (values[this.oldest] - later);
  }
}
