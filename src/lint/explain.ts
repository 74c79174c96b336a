// What is known of every code that a diagnostic or a fault can carry: for `mprog explain`, SARIF and the editor.
import { LANGUAGE_ERRORS } from "../lang/diagnostic-codes.js";
import { FAULTS } from "../runtime/fault-codes.js";
import { CATALOG } from "./catalog.js";
import type { RuleDoc } from "./rule.js";

export interface Explanation extends Pick<RuleDoc, "name" | "severity" | "summary" | "files"> {
  kind: "rule" | "language" | "command" | "fault";
  /** Whether the machine file can change its severity, and a comment silence it. */
  adjustable: boolean;
  paragraphs: string[];
  bad?: string;
  good?: string;
}

const COMMAND_ERRORS = {
  "invalid-machine-file": "The machine file is not TOML, or one of its keys is unknown or has a wrong value.",
  "unusable-input": "A program, or a file or setting that it depends on, could not be used, so it was not checked.",
  "invalid-restart": "Nothing runs from the line that --from-line names.",
  "failed-expect": "The simulated stage did not meet an `expect`.",
  "machine-fault": "A fault stopped the simulated stage before the program's end.",
  interrupted: "A signal ended the dry run before it was complete.",
};

function ofRule({ name, severity, safety, summary, explanation, bad, good, files }: RuleDoc): Explanation {
  const paragraphs = explanation.split(/\n\s*\n/).map((paragraph) => paragraph.replace(/\s+/g, " ").trim());
  return { name, kind: "rule", severity, adjustable: !safety, summary, paragraphs, bad, good, files };
}

function ofErrors(kind: Explanation["kind"], errors: Record<string, string>): Explanation[] {
  return Object.entries(errors).map(([name, sentence]) => {
    return { name, kind, severity: "error", adjustable: false, summary: sentence.replace(/\.$/, ""), paragraphs: [] };
  });
}

/** By kind, and then by name. */
export function explanations(): Explanation[] {
  const kinds = [
    [...CATALOG.values()].map(ofRule),
    ofErrors("language", LANGUAGE_ERRORS),
    ofErrors("command", COMMAND_ERRORS),
    ofErrors("fault", FAULTS).filter(({ name }) => !CATALOG.has(name)),
  ];
  return kinds.flatMap((kind) => kind.sort((a, b) => (a.name < b.name ? -1 : 1)));
}

export function explainCode(code: string): Explanation | undefined {
  return explanations().find(({ name }) => name === code);
}
