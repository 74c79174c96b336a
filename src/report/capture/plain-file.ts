// A capture as CSV: written as the run goes, in whole rows, and read back to make the HDF5 file.
import { closeSync, fsyncSync, ftruncateSync, openSync, readSync, writeSync } from "node:fs";
import { fileError } from "../../lang/file-error.js";
import { RowBuffer } from "../row-buffer.js";
import { type Column, PLACE_COLUMNS } from "./columns.js";

const BLOCK_BYTES = 1 << 16;
/** More than any number takes, with its comma. */
const CELL_BYTES = 32;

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

  head(columns: readonly Column[]): void {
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
      else row.putText(String(cells[i]));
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

/** The rows of a file that `PlainFile` wrote, each in the same array. An empty cell is NaN. */
export function* readRows(path: string, width: number): Generator<Float64Array> {
  const [block, cells] = [Buffer.alloc(BLOCK_BYTES), new Float64Array(width)];
  const descriptor = openSync(path, "r");
  try {
    let [rest, isHeader] = ["", true];
    for (let length; (length = readSync(descriptor, block)) > 0;) {
      const lines = (rest + block.toString("latin1", 0, length)).split("\n");
      rest = lines.pop()!;
      for (const line of lines) {
        if (!isHeader) {
          line.split(",").forEach((cell, i) => (cells[i] = parseFloat(cell)));
          yield cells;
        }
        isHeader = false;
      }
    }
  } finally {
    closeSync(descriptor);
  }
}
