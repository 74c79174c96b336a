// The pages of `mprog explain`. None has a final line end.
import colors from "picocolors";
import { wrapped } from "../lang/render.js";
import type { Explanation } from "../lint/explain.js";
import { columns } from "./summary.js";

const WIDTH = 100;

const HEADINGS: Record<Explanation["kind"], string> = {
  rule: "Rules. [lint.rules] in mprog.toml can change the severity of any rule except the safety errors.",
  language: "Errors in the language",
  command: "Errors of the commands",
  fault: "Faults, which stop the machine and end a run with status 3",
};

function standing({ kind, severity, adjustable }: Explanation): string {
  if (kind === "fault") return kind;
  return kind === "rule" && !adjustable ? "safety error" : severity;
}

function indented(text: string): string {
  return text.trimEnd().replace(/^(?=.)/gm, "    ");
}

export function renderIndex(explanations: readonly Explanation[], color: boolean): string {
  const { bold } = colors.createColors(color);
  const blocks = Object.entries(HEADINGS).map(([kind, heading]) => {
    const rows = explanations.filter((one) => one.kind === kind).map((one) => [one.name, standing(one), one.summary]);
    return [bold(heading), ...columns(rows, "lll")].join("\n");
  });
  return [...blocks, "`mprog explain NAME` describes one of these, a directive or a G or M code."].join("\n\n");
}

export function renderExplanation(explanation: Explanation, color: boolean): string {
  const { bold, green, red } = colors.createColors(color);
  const { name, severity, adjustable, summary, paragraphs, files = {}, bad, good } = explanation;
  const control = adjustable
    ? [
        `To silence it on one line:\n${indented(`; mprog ignore ${name}`)}`,
        `To set its severity, in mprog.toml:\n${indented(`[lint.rules]\n${name} = "${severity === "error" ? "warning" : "off"}"`)}`,
      ]
    : ["No comment or setting silences it."];
  return [
    `${bold(name)} (${standing(explanation)})\n${summary}.`,
    ...paragraphs.map((it) => wrapped(it, WIDTH).join("\n")),
    ...Object.entries(files).map(([file, text]) => `With ${file}:\n${indented(text)}`),
    ...(bad && good ? [`${red("Reported:")}\n${indented(bad)}`, `${green("Accepted:")}\n${indented(good)}`] : []),
    ...control,
  ].join("\n\n");
}
