import { ERR, CommandError } from "./refusal.js";

const HALF = 2 ** 24;
const WORDS_PER_LINE = 16;

/** The data-gathering buffer, in regular RAM and with no wrap-around. */
export class GatherBuffer {
  gathering = false;
  /** In 48-bit words; 0 while there is no buffer. */
  size = 0;
  /** As they are listed: the first half of a word is on its right. */
  private words: string[] = [];
  private sources: number[] = [];
  private periodCycles = 0;
  private cyclesToWait = 0;

  /** 0 deletes the buffer. */
  define(size: number): void {
    if (this.gathering) throw new CommandError(ERR.data);
    [this.size, this.words] = [size, []];
  }

  start(I: Float64Array): void {
    if (this.size === 0 || I[5000] !== 0) throw new CommandError(ERR.data);
    this.sources = [...I.subarray(5001, 5025)].filter((_, bit) => (I[5050] >> bit) & 1);
    [this.gathering, this.periodCycles, this.cyclesToWait] = [true, I[5049], 0];
  }

  servoCycle(read: (address: number) => number): void {
    if (!this.gathering || this.cyclesToWait-- > 0) return;
    this.cyclesToWait = this.periodCycles - 1;
    const halves = this.sources.flatMap((source) => {
      const value = Math.round(read(source % 0x100000));
      return (source >= 0x800000 ? [value, Math.floor(value / HALF)] : [value]).map((half) => half & (HALF - 1));
    });
    const fits = this.words.length + Math.ceil(halves.length / 2) <= this.size;
    for (let i = 0; fits && i < halves.length; i += 2) this.words.push(hex([halves[i + 1] ?? 0xbad, halves[i]]));
    this.gathering = fits && this.periodCycles > 0;
  }

  /** Both arguments are in words. What a start past the data does is not known, so it is refused. */
  list(start: number, length: number): string[] {
    if (this.gathering || start >= this.words.length) throw new CommandError(ERR.data);
    const [words, lines] = [this.words.slice(start, start + length), [] as string[]];
    while (words.length > 0) lines.push(words.splice(0, WORDS_PER_LINE).join(" "));
    return lines;
  }
}

export function hex(halves: number[]): string {
  return halves.map((half) => half.toString(16).toUpperCase().padStart(6, "0")).join("");
}
