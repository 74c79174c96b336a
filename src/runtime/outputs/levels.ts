// What a record does to the outputs, and the state in which each is safe.
import type { IrRecord } from "../../lang/ir.js";
import type { Machine } from "../../machine/machine.js";
import { namedOutput, type OutputKind, outputNumber } from "../../machine/outputs.js";
import type { OutputEvent } from "../rig.js";

export type Level = Omit<OutputEvent, "atSeconds">;

/** The output that a record drives, as it is written. */
export function drivenBy(record: IrRecord): { kind: OutputKind; output: number | string } | undefined {
  if (record.op === "output") return record;
  const output = record.op === "pulses" ? record.output : record.op === "scan" ? record.trigger : undefined;
  return output === undefined ? undefined : { kind: "digital", output };
}

/** The safe state of every output that has a name, and of every other that the run has driven so far. */
export class SafeStates {
  private readonly byKey = new Map<string, Level>();
  private readonly machine: Machine;

  constructor(machine: Machine) {
    this.machine = machine;
    for (const { kind, output } of machine.outputs.named) this.add(kind, output);
  }

  get levels(): Level[] {
    return [...this.byKey.values()];
  }

  onRecord(record: IrRecord): void {
    const driven = drivenBy(record);
    const output = driven && outputNumber(this.machine, driven.kind, driven.output);
    if (driven && output !== undefined) this.add(driven.kind, output);
  }

  private add(kind: OutputKind, output: number): void {
    this.byKey.set(kind + output, { kind, output, value: namedOutput(this.machine, kind, output)?.safe ?? 0 });
  }
}
