// SARIF 2.1.0, the OASIS format that code-scanning services read.
import { realpathSync } from "node:fs";
import { pathToFileURL } from "node:url";
import type { Diagnostic, Span } from "../../lang/diagnostic.js";
import { explainCode } from "../../lint/explain.js";
import {
  type CiContext,
  countUnjudged,
  type FileReport,
  machinesOf,
  problemsOf,
  repositoryPath,
  type Verdict,
} from "./file-report.js";
import { fingerprinter } from "./fingerprint.js";

const SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/** It has no `automationDetails`: that would override the category which the user gives to the upload. */
export function sarif(reports: readonly FileReport[], { version, root }: CiContext): string {
  const problems = problemsOf(reports);
  const codes = [...new Set(problems.map(({ code }) => code))].sort();
  const fingerprint = fingerprinter();
  // What was not judged is no finding in the source, so it raises no alert.
  const notes = reports.flatMap(({ verdicts = [] }) => verdicts.flatMap((verdict) => unjudgedNote(verdict, root)));
  const run = {
    tool: { driver: { name: "mprog", semanticVersion: version, rules: codes.map(descriptor) } },
    invocations: [{ executionSuccessful: true, toolExecutionNotifications: notes }],
    columnKind: "utf16CodeUnits",
    results: problems.map((diagnostic) => ({
      ...result(diagnostic, codes.indexOf(diagnostic.code), root),
      partialFingerprints: { primaryLocationLineHash: fingerprint(diagnostic) },
    })),
    properties: { machines: machinesOf(reports), unjudgedExpectations: countUnjudged(reports) },
  };
  return `${JSON.stringify({ $schema: SCHEMA, version: "2.1.0", runs: [run] }, null, 2)}\n`;
}

function descriptor(code: string): object {
  const { summary = code, paragraphs = [], severity = "error" } = explainCode(code) ?? {};
  return {
    id: code,
    shortDescription: message(summary),
    fullDescription: message(paragraphs[0] ?? summary),
    help: message(paragraphs.join("\n\n") || summary),
    defaultConfiguration: { level: severity },
  };
}

function result(diagnostic: Diagnostic, ruleIndex: number, root: string): object {
  const { code, severity, hint, related = [] } = diagnostic;
  // GitHub shows a related location only where the message links to it.
  const links = related.map((other, i) => `[${literal(other.message, true)}](${i + 1})`);
  const text = literal(`${diagnostic.message} ${hint}`.trim());
  return {
    ruleId: code,
    ruleIndex,
    level: severity,
    message: { text: links.length > 0 ? `${text} See: ${links.join("; ")}` : text },
    locations: [location(diagnostic, root)],
    relatedLocations: related.map((other, i) => ({
      id: i + 1,
      ...location(other, root),
      message: message(other.message),
    })),
  };
}

function unjudgedNote({ name, detail, place, unjudged }: Verdict, root: string): object[] {
  if (!unjudged || !place) return [];
  return [{ level: "note", message: message(`${name}: ${detail}.`), locations: [location(place, root)] }];
}

function location({ file, line, column, endColumn }: Span, root: string): object {
  const path = resolvedPath(file, root) ?? repositoryPath(file, root);
  const uri = path?.split("/").map(encodeURIComponent).join("/") ?? pathToFileURL(file).href;
  const region = { startLine: line, startColumn: column, endLine: line, endColumn: Math.max(endColumn, column + 1) };
  return { physicalLocation: { artifactLocation: { uri }, region } };
}

/** Code scanning cannot show a finding in a symbolic link. */
function resolvedPath(file: string, root: string): string | undefined {
  try {
    return repositoryPath(realpathSync(file), realpathSync(root));
  } catch {
    return undefined;
  }
}

function message(text: string): { text: string } {
  return { text: literal(text) };
}

/** In SARIF's text, braces make a placeholder and `[text](target)` a link. */
function literal(text: string, inLink = false): string {
  const linkless = inLink || text.includes("](") ? text.replace(/[[\]\\]/g, "\\$&") : text;
  return linkless.replace(/[{}]/g, "$&$&");
}
