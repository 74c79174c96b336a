// The tables that a machine file names, as `load` records ahead of a program's own, which therefore override them.
import { relative } from "node:path";
import type { IrRecord } from "../lang/ir.js";
import type { Program } from "../lang/program.js";
import type { Machine } from "../machine/machine.js";

/** Lint and the run each add them. A finding about one is placed in the machine file. */
export function withMachineTables(program: Program, { tables, file }: Machine): Program {
  if (tables.length === 0) return program;
  const loads: IrRecord[] = tables.map(({ kind, axis, path, locate }) => ({
    op: "load",
    table: kind,
    axes: [axis],
    path: relative(program.folder, path) || ".",
    sourceFile: file,
    get sourceLine() {
      return locate().line;
    },
  }));
  return {
    ...program,
    *records(listener) {
      yield* loads;
      yield* program.records(listener);
    },
    locate: (record, word) => tables[loads.indexOf(record)]?.locate() ?? program.locate(record, word),
  };
}
