// JUnit's XML, as Jenkins, GitLab and others read it: a suite for each program.
import { type Diagnostic, isError } from "../../lang/diagnostic.js";
import { printable } from "../../lang/render.js";
import { type CiContext, type FileReport, fullText, machineName, repositoryPath } from "./file-report.js";

const MOST_NAMED_CHARACTERS = 80;

interface Case {
  name: string;
  failure?: Diagnostic;
  /** Why it was not judged. */
  skipped?: string;
  output?: string[];
}

export function junit(reports: readonly FileReport[], { command, root, warningsFail }: CiContext): string {
  const suites = reports.map((report) => ({
    file: repositoryPath(report.file, root) ?? report.file,
    machine: report.machine,
    cases: withDistinctNames(casesOf(report, warningsFail)),
  }));
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites${attributes({ name: `mprog ${command}`, ...totals(suites.flatMap(({ cases }) => cases)) })}>`,
    ...suites.flatMap(({ file, machine, cases }) => [
      `  <testsuite${attributes({ name: file, ...totals(cases) })}>`,
      ...(machine
        ? [`    <properties><property${attributes({ name: "machine", value: machineName(machine) })}/></properties>`]
        : []),
      ...cases.map((one) => `    ${testCase(one, file)}`),
      "  </testsuite>",
    ]),
    "</testsuites>",
    "",
  ].join("\n");
}

/** A case fails exactly when it fails the command, so a warning is usually a case that passes. */
function casesOf({ file, diagnostics, verdicts = [] }: FileReport, warningsFail: boolean): Case[] {
  const findings = diagnostics.map((diagnostic): Case => {
    const name = findingName(diagnostic, file);
    return isError(diagnostic) || warningsFail ? { name, failure: diagnostic } : { name, output: placed(diagnostic) };
  });
  return [
    ...(findings.length > 0 ? findings : [{ name: "lint" }]),
    ...verdicts.map(({ name, detail, place, unjudged, failure }): Case => {
      const output = [place ? `${place.file}:${place.line}: ${detail}` : detail];
      return { name, failure, output, skipped: unjudged && !failure ? detail : undefined };
    }),
  ];
}

/** By what its line says, and not by its number or its N word, which an edit above it would change. */
function findingName({ code, file, sourceText = "" }: Diagnostic, program: string): string {
  const words = sourceText
    .replace(/^\s*N\d+/i, "")
    .trim()
    .replace(/\s+/g, " ")
    .slice(0, MOST_NAMED_CHARACTERS);
  return `${code}${file === program ? "" : ` in ${file}`}${words && `: ${words}`}`;
}

/** GitLab keeps only the first case of a name. */
function withDistinctNames(cases: Case[]): Case[] {
  const counts = new Map<string, number>();
  function distinct(name: string): string {
    const count = (counts.get(text([name])) ?? 0) + 1;
    counts.set(text([name]), count);
    return count === 1 ? name : distinct(`${name} (${count})`);
  }
  return cases.map((one) => ({ ...one, name: distinct(one.name) }));
}

function totals(cases: Case[]): Record<string, number> {
  const count = (key: keyof Case): number => cases.filter((one) => one[key]).length;
  return { tests: cases.length, failures: count("failure"), errors: 0, skipped: count("skipped") };
}

function testCase({ name, failure, skipped, output = [] }: Case, file: string): string {
  const start = `<testcase${attributes({ name, classname: file, file })}`;
  if (skipped) return `${start}><skipped${attributes({ message: skipped })}>${text(output)}</skipped></testcase>`;
  if (!failure)
    return output.length > 0 ? `${start}><system-out>${text(output)}</system-out></testcase>` : `${start}/>`;
  const about = attributes({ type: failure.code, message: failure.message });
  return `${start}><failure${about}>${text(placed(failure))}</failure></testcase>`;
}

function placed(diagnostic: Diagnostic): string[] {
  const { file, line, column, severity } = diagnostic;
  const [message, ...more] = fullText(diagnostic);
  return [`${file}:${line}:${column}: ${severity}: ${message}`, ...more];
}

function attributes(values: Record<string, string | number>): string {
  return Object.entries(values)
    .map(([name, value]) => ` ${name}="${text([String(value)])}"`)
    .join("");
}

const ENTITIES: Record<string, string> = { "<": "&lt;", ">": "&gt;", "&": "&amp;", '"': "&quot;" };

/** XML has no way at all to write most control characters, half a surrogate pair, U+FFFE or U+FFFF. */
function text(lines: string[]): string {
  const shown = lines.map(printable).join("\n");
  return shown.replace(/[<>&"\p{Cs}\ufffe\uffff]/gu, (character) => ENTITIES[character] ?? "\ufffd");
}
