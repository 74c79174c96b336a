// Workflow commands, which GitHub Actions turns into annotations on the lines of a pull request.
import type { Diagnostic } from "../../lang/diagnostic.js";
import { printable } from "../../lang/render.js";
import {
  type CiContext,
  type FileReport,
  fullText,
  machineLines,
  problemsOf,
  repositoryPath,
  tallyLine,
} from "./file-report.js";

export function github(reports: readonly FileReport[], { root }: CiContext): string {
  const others = reports.flatMap(({ file, verdicts = [] }) =>
    verdicts
      .filter(({ failure }) => !failure)
      .map(({ name, detail, place, unjudged }) => {
        return `${unjudged ? "skip" : "pass"} ${place ? `${place.file}:${place.line}` : file}: ${name}: ${detail}`;
      }),
  );
  const annotations = problemsOf(reports).map((diagnostic) => annotation(diagnostic, root));
  return [...others.map(plain), ...annotations, ...machineLines(reports).map(plain), tallyLine(reports), ""].join("\n");
}

function annotation(diagnostic: Diagnostic, root: string): string {
  const { severity, code, line, column, endColumn } = diagnostic;
  const file = repositoryPath(diagnostic.file, root) ?? diagnostic.file;
  const properties = Object.entries({ file, line, col: column, endColumn, title: `mprog: ${code}` })
    .map(([name, value]) => `${name}=${printable(String(value)).replace(/[%:,]/g, encodeURIComponent)}`)
    .join(",");
  // The log shows the text alone, so it repeats the place.
  const [message, ...more] = fullText(diagnostic);
  const text = [`${file}:${line}:${column}: ${message}`, ...more].map(printable).join("\n");
  return `::${severity} ${properties}::${text.replace(/[%\n]/g, encodeURIComponent)}`;
}

/** The runner obeys its older `##[command]` anywhere in a line that is not a command already. */
function plain(text: string): string {
  return printable(text).replaceAll("##[", "## [");
}
