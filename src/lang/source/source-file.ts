import { Refusal } from "../refusal.js";
import { type Bytes, looksBinary } from "./bytes.js";
import { Cursor, LINES_BETWEEN_MARKS, type Mark } from "./cursor.js";

const HEAD_BYTES = 4096;
/** The second is what an editor makes of the first by reading it as Latin-1. */
const BYTE_ORDER_MARKS = /^(?:\xef\xbb\xbf|\xc3\xaf\xc2\xbb\xc2\xbf)*/;

/** One file of a program. */
export class SourceFile {
  /** For messages. */
  readonly name: string;
  /** The first bytes of the text, one to a character. */
  readonly head: string;
  readonly binary: boolean;

  private readonly bytes: Bytes;
  /** Grows as lines are read. */
  private readonly marks: Mark[];
  private finder?: Cursor;

  constructor(name: string, bytes: Bytes) {
    const buffer = Buffer.allocUnsafe(HEAD_BYTES);
    const head = buffer.subarray(0, bytes.read(buffer, 0));
    this.name = name;
    this.bytes = bytes;
    this.binary = looksBinary(head);
    this.head = head.toString("latin1").replace(BYTE_ORDER_MARKS, "");
    this.marks = [{ offset: head.length - this.head.length, line: 1 }];
  }

  /** Stands before the first line, or before the marked one. */
  cursor(mark = this.marks[0]): Cursor {
    return new Cursor(this.bytes, mark, this.marks);
  }

  *lines(): Generator<string> {
    for (const cursor = this.cursor(); cursor.next();) yield cursor.text();
  }

  /** Empty if the line does not exist or cannot be read. */
  lineText(line: number): string {
    const { marks } = this;
    const finder = (this.finder ??= this.cursor());
    const nearest = marks[Math.min(marks.length - 1, Math.floor(Math.max(0, line - 1) / LINES_BETWEEN_MARKS))];
    if (finder.line >= line || finder.line < nearest.line) finder.seek(nearest);
    try {
      while (finder.line < line && finder.next()) {
        if (finder.line === line) return finder.text();
      }
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.finder = undefined;
    }
    return "";
  }

  close(): void {
    this.bytes.close();
  }
}
