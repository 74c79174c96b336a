import { decodeNarrow } from "../decode.js";
import { LIMITS } from "../limits.js";
import { Halt } from "../refusal.js";
import type { Bytes } from "./bytes.js";

/** Where a line starts. */
export interface Mark {
  offset: number;
  line: number;
}

/** A power of two. */
export const LINES_BETWEEN_MARKS = 1024;

const LF = 10;
const CR = 13;
/** A jump reads little, in case another follows; reading on doubles the window. */
const LEAST_WINDOW = 1 << 12;
const MOST_WINDOW = 1 << 18;

/** Walks the lines of a text through a window that always holds whole lines. LF, CR LF and CR each end one. */
export class Cursor {
  /** The current line starts at `window[start]`, and a CR or LF follows it even at the end of the text. */
  window = new Uint8Array(0);
  start = 0;
  /** Where that line end is, or -1 until someone has looked. A reader that comes upon it sets it. */
  end = -1;
  line = 0;

  private readonly bytes: Bytes;
  private readonly marks: Mark[];
  private base = 0;
  private whole = 0;
  private size = LEAST_WINDOW;
  /** Whether `start` is still to be visited, as after a seek. */
  private before = true;

  /** `marks` are the file's, at every so many lines. Whichever cursor first comes to the next one adds it. */
  constructor(bytes: Bytes, mark: Mark, marks: Mark[]) {
    this.bytes = bytes;
    this.marks = marks;
    this.seek(mark);
  }

  get offset(): number {
    return this.base + this.start;
  }

  /** Steps to the next line, if there is one. Throws a Halt at a line that is too long. */
  next(): boolean {
    if (!this.before) this.start = this.following();
    this.end = -1;
    this.line++;
    this.before = this.start >= this.whole && !this.refill();
    if (this.before) this.line--;
    else if ((this.line & (LINES_BETWEEN_MARKS - 1)) === 1) this.leaveMark();
    return !this.before;
  }

  /** Makes the marked line the next one. */
  seek({ offset, line }: Mark): void {
    if (offset < this.base || offset > this.base + this.whole) {
      this.base = offset;
      this.whole = 0;
      this.size = LEAST_WINDOW;
    }
    this.start = offset - this.base;
    this.line = line - 1;
    this.before = true;
  }

  mark(): Mark {
    return { offset: this.offset, line: this.line };
  }

  markNext(): Mark {
    return { offset: this.base + (this.before ? this.start : this.following()), line: this.line + 1 };
  }

  findEnd(): number {
    if (this.end >= 0) return this.end;
    const { window } = this;
    let at = this.start;
    while (window[at] !== LF && window[at] !== CR) at++;
    return (this.end = at);
  }

  text(): string {
    return decodeNarrow(this.window.subarray(this.start, this.findEnd()));
  }

  private leaveMark(): void {
    if (this.line === this.marks.length * LINES_BETWEEN_MARKS + 1) this.marks.push(this.mark());
  }

  private following(): number {
    const end = this.findEnd();
    return end + (this.window[end] === CR && this.window[end + 1] === LF ? 2 : 1);
  }

  private refill(): boolean {
    this.base += this.start;
    this.start = this.whole = 0;
    for (let size = this.size; this.whole === 0; size *= 2) {
      if (size > LIMITS.lineBytes) {
        const message = `The line is longer than ${LIMITS.lineBytes} bytes.`;
        throw new Halt("limit-exceeded", message, "Check that the file is a program, and has line ends.");
      }
      if (this.window.length <= size) this.window = new Uint8Array(size + 1);
      const { window } = this;
      const count = this.bytes.read(window.subarray(0, size), this.base);
      if (count === 0) return false;
      window[count] = LF;
      if (count < size) this.whole = window[count - 1] === LF ? count : count + 1;
      else this.whole = lastLineEnd(window, count) + 1;
    }
    this.size = Math.min(2 * this.size, MOST_WINDOW);
    return true;
  }
}

/** A CR in the last place does not count, since its LF may follow. */
function lastLineEnd(window: Uint8Array, count: number): number {
  let at = window[count - 1] === CR ? count - 2 : count - 1;
  while (at >= 0 && window[at] !== LF && window[at] !== CR) at--;
  return at;
}
