/** Commands on their way. Part of a tick is a blend of two commands. */
export class Delay {
  /** The input before a step, and the output after it. */
  value = 0;
  private oldest = 0;
  private readonly share: number;
  private readonly values: Float64Array;

  constructor(ticks: number, resting: number) {
    this.share = ticks % 1;
    this.values = new Float64Array(Math.floor(ticks) + 2).fill(resting);
  }

  step(): void {
    const { values } = this;
    values[this.oldest] = this.value;
    this.oldest = (this.oldest + 1) % values.length;
    const later = values[(this.oldest + 1) % values.length];
    this.value = later + this.share * (values[this.oldest] - later);
  }
}
