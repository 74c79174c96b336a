import type { Command } from "commander";
import { isError } from "../../lang/diagnostic.js";
import { type Program, recordsOf } from "../../lang/program.js";
import { printable, renderDiagnostic } from "../../lang/render.js";
import { lint } from "../../lint/lint.js";
import type { Machine } from "../../machine/machine.js";
import { machineLines, machinesOf, problemsOf, tallyLine } from "../../report/ci/file-report.js";
import type { ScanTime } from "../../report/scans.js";
import { offsetsLines } from "../../report/wording.js";
import { addBatchOptions, type BatchFlags, addOutcome, checkFile, conclude, type Outcome } from "../batch.js";
import { EXIT } from "../exit.js";
import { findPrograms } from "../program-files.js";
import { hasColor, printJson } from "../terminal.js";

const EXAMPLES = `
Examples:
  mprog lint part.mprog
  mprog lint programs --max-warnings 0 --format github`;

export function define(command: Command): void {
  addBatchOptions(command).addHelpText("after", EXAMPLES).action(lintAll);
}

async function lintAll(paths: string[], flags: BatchFlags, command: Command): Promise<void> {
  const [scans, scanLines]: [ScanTime[], string[]] = [[], []];
  async function check(program: Program, machine: Machine): Promise<Outcome> {
    const { diagnostics, tables, hasScans } = await lint(program, machine);
    const status = diagnostics.some(isError) ? EXIT.program : EXIT.ok;
    if (hasScans && status === EXIT.ok) {
      const { scanTimes, scanTimeText } = await import("../../report/scans.js");
      for (const time of scanTimes(recordsOf(program), { machine, tables, onDevices: machine.rig !== "sim" })) {
        const { file, line } = program.locate({ op: "mark", name: "", sourceLine: time.line, sourceFile: time.file });
        scans.push({ ...time, file });
        scanLines.push(`${file}:${line}: ${scanTimeText(time)}`);
      }
    }
    return { file: program.file, diagnostics, status };
  }
  const outcomes: Outcome[] = [];
  for (const found of findPrograms(paths, flags)) addOutcome(outcomes, await checkFile(found, flags, check));

  if (flags.format === "json")
    printJson({
      diagnostics: problemsOf(outcomes),
      machines: machinesOf(outcomes),
      offsets: flags.offsets,
      ...(scans.length > 0 && { scans }),
    });
  if (flags.format === "text") {
    // What made a file unusable is on standard error already.
    const findings = problemsOf(outcomes.filter(({ status }) => status !== EXIT.usage));
    const blocks = findings.map((finding) => renderDiagnostic(finding, { color: hasColor(process.stdout) }));
    const closing = [
      ...[...scanLines, ...machineLines(outcomes)].map(printable),
      ...offsetsLines(flags),
      tallyLine(outcomes),
    ].join("\n");
    process.stdout.write(`${[...blocks, closing].join("\n\n")}\n`);
  }
  await conclude(outcomes, flags, command);
}
