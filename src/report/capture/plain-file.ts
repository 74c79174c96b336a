// A capture as CSV: written as the run goes, in whole rows, and read back to make the HDF5 file.
import { closeSync, fsyncSync, ftruncateSync, openSync, readSync, writeSync } from "node:fs";
import { fileError } from "../../lang/file-error.js";
import { RowBuffer } from "../row-buffer.js";
import { type CaptureColumn, PLACE_COLUMNS } from "./columns.js";

const BLOCK_BYTES = 1 << 16;
/** More than any number takes, with its comma. */
const CELL_BYTES = 32;
const [COMMA, MINUS, DOT, ZERO, NEWLINE] = Buffer.from(",-.0\n");
/** A whole number of this many digits is exact as a double. */
const EXACT_DIGITS = 15;

export class PlainFile {
  readonly path: string;
  /** Those that are in the file. */
  rows = 0;
  private descriptor: number | undefined;
  private row = new RowBuffer(BLOCK_BYTES);
  private bytes = 0;
  /** The columns from here on are inputs, which keep every digit. */
  private firstInput = 0;

  /** The file is absent or empty. The header's start claims it, and proves before any motion that it takes data. */
  constructor(path: string) {
    this.path = path;
    try {
      this.descriptor = openSync(path, "a");
    } catch (error) {
      throw fileError("write", path, error);
    }
    this.write(Buffer.from(PLACE_COLUMNS.join(",")));
  }

  head(columns: readonly CaptureColumn[]): void {
    const cells = columns.map(({ name }) => (/[",;]|^ | $/.test(name) ? `"${name.replaceAll('"', '""')}"` : name));
    this.firstInput = columns.filter(({ input }) => input === undefined).length;
    this.row = new RowBuffer(CELL_BYTES * (PLACE_COLUMNS.length + columns.length));
    this.write(Buffer.from(`,${cells.join(",")}\n`));
  }

  /** `cells` has the place and then the values; one that is NaN stays empty. The row is with the system on return. */
  add(cells: Float64Array): void {
    const { row } = this;
    if (this.descriptor === undefined) return;
    row.length = 0;
    for (let i = 0; i < cells.length; i++) {
      if (Number.isNaN(cells[i])) row.putText("");
      else if (i < PLACE_COLUMNS.length) row.put(cells[i], 0);
      else if (i < PLACE_COLUMNS.length + this.firstInput) row.put(cells[i], 9);
      // `String` gives the same digits, but caches them, and a million would fill the heap.
      else row.putText(Number.isFinite(cells[i]) ? JSON.stringify(cells[i]) : String(cells[i]));
    }
    row.endRow();
    this.write(row.bytes, row.length);
    this.rows++;
  }

  close(): void {
    const { descriptor } = this;
    if (descriptor === undefined) return;
    this.descriptor = undefined;
    try {
      fsyncSync(descriptor);
    } catch (error) {
      // A pipe has no disk behind it.
      if ((error as NodeJS.ErrnoException).code !== "EINVAL") throw fileError("write", this.path, error);
    } finally {
      closeSync(descriptor);
    }
  }

  private write(bytes: Buffer, length = bytes.length): void {
    const descriptor = this.descriptor!;
    try {
      for (let done = 0; done < length;) done += writeSync(descriptor, bytes, done, length - done);
      this.bytes += length;
    } catch (error) {
      // The run now stops, and must not be hindered by failing again.
      this.descriptor = undefined;
      try {
        // A row that is cut short would read as a wrong number.
        ftruncateSync(descriptor, this.bytes);
      } catch {
        // Only a file can be cut.
      }
      closeSync(descriptor);
      throw fileError("write", this.path, error);
    }
  }
}

/** Fixed point straight from the bytes, where that is exact: strings would take most of the time and the memory. */
function readCell(bytes: Buffer, from: number, to: number, cells: Float64Array, index: number): void {
  const start = bytes[from] === MINUS ? from + 1 : from;
  let units = 0;
  let scale = 0;
  for (let i = start; i < to; i++) {
    const digit = bytes[i] - ZERO;
    if (bytes[i] === DOT) scale = 1;
    else if (digit >= 0 && digit <= 9) {
      units = 10 * units + digit;
      scale *= 10;
    } else units = NaN;
  }
  if (to === start || to - start > EXACT_DIGITS || Number.isNaN(units))
    cells[index] = parseFloat(bytes.toString("latin1", from, to));
  else cells[index] = (start > from ? -units : units) / (scale || 1);
}

/** Gives the rows of a file that `PlainFile` wrote, each in the same array. An empty cell is NaN. */
export function readRows(path: string, width: number, onRow: (cells: Float64Array) => void): void {
  const [block, cells] = [Buffer.alloc(BLOCK_BYTES), new Float64Array(width)];
  const descriptor = openSync(path, "r");
  try {
    let [kept, index, isHeader] = [0, 0, true];
    for (let length; (length = kept + readSync(descriptor, block, kept, BLOCK_BYTES - kept, null)) > kept;) {
      let from = 0;
      for (let i = 0; i < length; i++) {
        const ends = block[i] === NEWLINE;
        if (isHeader) from = i + 1;
        else if (ends || block[i] === COMMA) {
          readCell(block, from, i, cells, index++);
          from = i + 1;
        }
        if (!ends) continue;
        if (!isHeader) onRow(cells);
        index = 0;
        isHeader = false;
      }
      kept = block.copy(block, 0, from, length);
    }
  } finally {
    closeSync(descriptor);
  }
}
