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

/** One axis's command, in a ring of those that are on their way. After the newest comes the oldest. */
export class Sent {
  setPointMm = 0;
  volts = 0;
  next: Sent = this;

  constructor(restVolts: number, ticks: number, first?: Sent) {
    this.volts = restVolts;
    this.next = ticks === 0 ? (first ?? this) : new Sent(restVolts, ticks - 1, first ?? this);
  }
}
