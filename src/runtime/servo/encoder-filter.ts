/**
 * A drive acts on each encoder count as it comes, and shakes the table a moment later. This finite impulse response of
 * the encoder's innovations foretells that shaking, so that the piezo can meet it. `mprog commission` fits the taps.
 */
export class EncoderFilter {
  /** Input. */
  innovationMm = 0;
  /** Output: the change of the piezo's command. */
  stepMm = 0;
  private commandMm = 0;
  private newest = 0;
  private quietTicks: number;
  private readonly taps: Float64Array;
  /** Twice over, so that the latest inputs always lie in a row. */
  private readonly historyMm: Float64Array;

  constructor(taps: readonly number[]) {
    this.taps = Float64Array.from(taps);
    this.historyMm = new Float64Array(2 * taps.length);
    this.quietTicks = taps.length;
  }

  update(): void {
    const { taps, historyMm, innovationMm } = this;
    const { length } = taps;
    this.stepMm = 0;
    if (innovationMm !== 0) this.quietTicks = 0;
    else if (this.quietTicks === length) return;
    else this.quietTicks++;
    const newest = (this.newest = (this.newest || length) - 1);
    historyMm[newest] = historyMm[newest + length] = innovationMm;
    let commandMm = 0;
    for (let i = 0; i < length; i++) commandMm += taps[i] * historyMm[newest + i];
    this.stepMm = commandMm - this.commandMm;
    this.commandMm = commandMm;
  }
}
