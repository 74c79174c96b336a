// The end of every calibration: its findings, its table and its report.
import type { Command } from "commander";
import { writeFileAtomically } from "../../lang/write-file.js";
import { type Findings, renderFindings } from "../../report/calibration/findings.js";
import { addOptions, formatOption, outputOption } from "../options.js";
import { hasColor, printJson } from "../terminal.js";

export interface ResultFlags {
  output?: string;
  report?: string;
  format: "text" | "json";
}

export function addResultOptions(command: Command): Command {
  return addOptions(command, outputOption("the table", "file.json"), "report", formatOption());
}

/** `source` says what was measured, and `tableText` is what `--output` gets. */
export async function writeResults(
  findings: Findings,
  source: string,
  tableText: string,
  flags: ResultFlags,
): Promise<void> {
  const { output, report } = flags;
  const page = { ...findings, subtitle: source };
  if (output) writeFileAtomically(output, tableText);
  if (report) writeFileAtomically(report, (await import("../../report/html/figure-page.js")).figurePage(page));
  if (flags.format === "json")
    printJson({ source, ...findings.json, warnings: findings.notices ?? [], output: output ?? null });
  else
    process.stdout.write(`${renderFindings(page, hasColor(process.stdout))}\n${output ? `\nWrote ${output}.\n` : ""}`);
}
