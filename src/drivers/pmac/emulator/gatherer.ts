import { ERR, Refusal } from "./refusal.js";

const HALF = 2 ** 24;

/** The data-gathering buffer, in regular RAM and with no wrap-around. */
export class Gatherer {
  gathering = false;
  /** In 48-bit words; 0 while there is no buffer. */
  size = 0;

  private readonly I: Float64Array;
  private readonly read: (address: number) => number;
  /** Each sample as 24-bit halves of words. */
  private samples: number[][] = [];
  private sources: number[] = [];
  private usedWords = 0;
  private cyclesToWait = 0;

  constructor(variables: Float64Array, read: (address: number) => number) {
    this.I = variables;
    this.read = read;
  }

  /** 0 deletes the buffer. */
  define(size: number): void {
    if (this.gathering) throw new Refusal(ERR.data);
    this.size = size;
    this.samples = [];
    this.usedWords = 0;
  }

  start(): void {
    if (this.size === 0 || this.I[5000] !== 0) throw new Refusal(ERR.data);
    this.sources = [...this.I.subarray(5001, 5025)].filter((_, bit) => (this.I[5050] >> bit) & 1);
    this.gathering = true;
    this.cyclesToWait = 0;
  }

  servoCycle(): void {
    if (!this.gathering || this.cyclesToWait-- > 0) return;
    this.cyclesToWait = this.I[5049] - 1;
    const halves: number[] = [];
    for (const source of this.sources) {
      const value = Math.round(this.read(source % 0x100000));
      halves.push(value & (HALF - 1));
      if (source >= 0x800000) halves.push(Math.floor(value / HALF) & (HALF - 1));
    }
    if (halves.length % 2 === 1) halves.push(0xbad);
    this.gathering = this.usedWords + halves.length / 2 <= this.size;
    if (!this.gathering) return;
    this.usedWords += halves.length / 2;
    this.samples.push(halves);
    if (this.I[5049] === 0) this.gathering = false;
  }

  /** A line for each sample that begins within these words. The first half of a word is on its right. */
  list(start: number, length: number): string[] {
    if (this.size === 0 || this.gathering) throw new Refusal(ERR.data);
    const [first, end] = [start, start + length].map((words) =>
      Math.ceil((2 * words) / (this.samples[0]?.length ?? 1)),
    );
    return this.samples.slice(first, end).map((halves) => {
      const words: string[] = [];
      for (let i = 0; i < halves.length; i += 2) words.push(hex([halves[i + 1], halves[i]]));
      return words.join(" ");
    });
  }
}

export function hex(halves: number[]): string {
  return halves.map((half) => half.toString(16).toUpperCase().padStart(6, "0")).join("");
}
