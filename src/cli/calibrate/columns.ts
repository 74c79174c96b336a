// Shows a measurement file as the reader sees it, before any column has a role.
import type { Command } from "commander";
import { readSource } from "../../calibrate/table/source.js";
import { summarise } from "../../calibrate/table/summary.js";
import { printable } from "../../lang/render.js";
import { significant } from "../../models/digits.js";
import { columns } from "../../report/summary.js";
import { counted } from "../../report/wording.js";
import { addOptions, formatOption } from "../options.js";
import { printJson } from "../terminal.js";

export function define(command: Command): void {
  addOptions(command, formatOption())
    .description("List a measurement file's columns, with their units and ranges")
    .argument("<file>", "a table, or the file of LabVIEW or an oscilloscope")
    .addHelpText("after", "\nExamples:\n  mprog calibrate columns scope.csv")
    .action(listColumns);
}

function listColumns(file: string, { format }: { format: "text" | "json" }): void {
  const summary = summarise(readSource(file));
  if (format === "json") return printJson({ source: file, ...summary });
  const shown = (value: number | string | null): string =>
    typeof value === "number" ? String(significant(value, 10)) : printable(value ?? "");
  const rows = summary.columns.map(({ column, heading, unit, first, last, least, greatest }) =>
    [column, heading, unit, first, last, least, greatest].map(shown),
  );
  const title = `${printable(file)}: ${counted(summary.rows, "row")}${summary.maker ? `, ${summary.maker}` : ""}`;
  const lines = columns([["column", "heading", "unit", "first", "last", "least", "greatest"], ...rows], "rllrrrr");
  process.stdout.write(`${title}\n\n${lines.join("\n")}\n`);
}
