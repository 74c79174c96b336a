import { closeSync, openSync, writeSync } from "node:fs";
import { fileError } from "../lang/file-error.js";
import type { Machine } from "../machine/machine.js";
import type { Observer, Tick } from "../runtime/tick.js";
import { type MachiningColumn, machiningColumns } from "./machining.js";
import { RowBuffer } from "./row-buffer.js";

const BUFFER_BYTES = 1 << 16;
const LONGEST_ROW_BYTES = 1024;

/** The CSV trace, written as the run goes, in whole rows. */
export class Trace implements Observer {
  private readonly rows = new RowBuffer(BUFFER_BYTES);
  private ticksToSkip = 0;
  private descriptor: number | undefined;
  private headed = false;
  private further: MachiningColumn[] = [];
  private readonly flushBytes: number;
  private readonly path: string;
  private readonly machine: Machine;
  private readonly every: number;

  /** With `eagerly`, each row is written at once: a real machine's ticks cannot be had again. */
  constructor(path: string, machine: Machine, { every, eagerly }: { every: number; eagerly: boolean }) {
    this.path = path;
    this.machine = machine;
    this.every = every;
    this.flushBytes = eagerly ? 1 : BUFFER_BYTES - LONGEST_ROW_BYTES;
    try {
      this.descriptor = openSync(path, "w");
    } catch (error) {
      throw fileError("write", path, error);
    }
  }

  tick(tick: Tick): void {
    if (this.descriptor === undefined || this.ticksToSkip-- > 0) return;
    this.ticksToSkip = this.every - 1;
    if (!this.headed) this.head(tick);
    const { rows } = this;
    rows.put(tick.seconds, 6);
    rows.put(tick.record?.sourceLine ?? 0, 0);
    for (const { index } of this.machine.axes) {
      rows.put(tick.referenceMm[index], 9);
      rows.put(tick.measuredMm[index], 9);
      rows.put(tick.coarseMm[index], 9);
      rows.put(tick.piezoVolts[index], 6);
      if (tick.trueMm) rows.put(tick.trueMm[index], 9);
    }
    for (const { value, decimals } of this.further) rows.put(value(), decimals);
    rows.endRow();
    if (rows.length >= this.flushBytes) this.flush();
  }

  close(): void {
    if (this.descriptor === undefined) return;
    if (!this.headed) this.head(undefined);
    this.flush();
    closeSync(this.descriptor);
    this.descriptor = undefined;
  }

  private head(first: Tick | undefined): void {
    const columns = ["ref_mm", "measured_mm", "coarse_mm", "piezo_V", ...(first?.trueMm ? ["true_mm"] : [])];
    const names = this.machine.axes.flatMap(({ name }) => columns.map((column) => `${name}_${column}`));
    this.further = first ? machiningColumns(first) : [];
    names.push(...this.further.map(({ name }) => name));
    this.rows.putText(`t_s,line,${names.join(",")}`);
    this.rows.endRow();
    this.headed = true;
  }

  private flush(): void {
    const { descriptor } = this;
    const { bytes, length } = this.rows;
    if (descriptor === undefined) return;
    this.rows.length = 0;
    try {
      for (let done = 0; done < length;) done += writeSync(descriptor, bytes, done, length - done);
    } catch (error) {
      // The run now stops, and must not be hindered by failing again.
      this.descriptor = undefined;
      closeSync(descriptor);
      throw fileError("write", this.path, error);
    }
  }
}
