import { InputError, type Span } from "../../lang/diagnostic.js";
import type { Machine } from "../../machine/machine.js";
import { KIND_WORDS, type OutputKind, outputNumber } from "../../machine/outputs.js";
import type { Rig } from "../rig.js";

/** An output as a program writes it, and the first place that does. */
export interface DrivenOutput {
  kind: OutputKind;
  output: number | string;
  place: Span;
}

/** Throws an InputError if a rig module lacks an output that the machine file names or the program drives. */
export function checkModuleOutputs(rig: Rig, machine: Machine, driven: Iterable<DrivenOutput>): void {
  function problem(kind: OutputKind, output: number): string | undefined {
    const count = rig.outputs?.[kind] ?? 0;
    if (output < count) return undefined;
    const has = count > 0 ? `${count}, numbered from 0` : "none";
    return `The rig has no ${KIND_WORDS[kind]} output ${output}: it has ${has}.`;
  }
  const hint = "Use an output that it has, or give the module `outputs: { digital, analog }`. Nothing has moved.";
  for (const { name, kind, output } of machine.outputs.named) {
    const message = problem(kind, output);
    if (message) throw new InputError(`${machine.file} names ${name}. ${message}`, hint);
  }
  for (const { kind, output, place } of driven) {
    const message = problem(kind, outputNumber(machine, kind, output) as number);
    if (!message) continue;
    const diagnostic = { ...place, severity: "error", code: "missing-output", message, hint } as const;
    throw new InputError(`${place.file}:${place.line}: ${message}`, hint, [diagnostic]);
  }
}
