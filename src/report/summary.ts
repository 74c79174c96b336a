// A run's result, for a terminal.
import colors from "picocolors";
import { printable } from "../lang/render.js";
import { byAxis } from "../machine/devices.js";
import type { Machine } from "../machine/machine.js";
import { fixed, significant } from "../models/digits.js";
import type { RunResult, Unjudged } from "../runtime/result.js";
import { machiningLines } from "./machining.js";
import { scanLine, scanNotes } from "./scans.js";
import {
  amount,
  counted,
  expectationName,
  limitText,
  nanometres,
  notJudged,
  offsetsLines,
  placeName,
  restartNote,
  sectionName,
  ranOnName,
  EVIDENCE,
  whyUnjudged,
  withUnjudged,
} from "./wording.js";

const MOST_UNJUDGED_SHOWN = 20;
const MOST_SCANS_SHOWN = 10;

/** `alignment` has an l or an r for each column. */
export function columns(rows: string[][], alignment: string): string[] {
  const widths = [...alignment].map((_, i) => rows.reduce((most, row) => Math.max(most, row[i].length), 0));
  const pad = (cell: string, i: number): string =>
    alignment[i] === "r" ? cell.padStart(widths[i]) : cell.padEnd(widths[i]);
  return rows.map((row) => `  ${row.map(pad).join("  ")}`.trimEnd());
}

/** Blocks of lines, with an empty line between them and no final line end. An empty block leaves no gap. */
export function paragraphs(blocks: string[][]): string {
  return blocks.flatMap((lines) => (lines.length > 0 ? lines.join("\n") : [])).join("\n\n");
}

function axisLines({ axes, finalMm, devices }: RunResult, machine: Machine | undefined): string[] {
  const bare = (devices && machine?.axes.filter(({ index }) => !byAxis(machine, "piezo")[index])) ?? [];
  const rows = Object.entries(axes).map(([name, axis]) => [
    name,
    `${fixed(finalMm[name as keyof typeof finalMm] ?? NaN, 6)} mm`,
    nanometres(axis.finalErrorNm),
    nanometres(axis.trackingPeakNm),
    nanometres(axis.trackingRmsNm),
    bare.some((it) => it.name === name)
      ? "none"
      : `${axis.piezoMinVolts.toFixed(1)} to ${axis.piezoMaxVolts.toFixed(1)} V`,
  ]);
  return columns([["axis", "ends at", "end error", "peak error", "RMS error", "piezo"], ...rows], "lrrrrr");
}

function expectationLines({ expectations }: RunResult): string[] {
  const rows = expectations.map(({ ok, file, line, metric, axes, value, limit, unit, section, partial }) => [
    ok ? "pass" : "FAIL",
    placeName({ file, line }),
    expectationName({ metric, axes }),
    amount(value, unit),
    `${ok || value === null ? "<=" : "> "} ${limitText({ limit, unit })}`,
    printable(sectionName({ section, partial })),
  ]);
  return columns(rows, "lllrll");
}

export function unjudgedLines({ unjudged }: Unjudged): string[] {
  const rows = unjudged
    .slice(0, MOST_UNJUDGED_SHOWN)
    .map((one) => ["skip", placeName(one), expectationName(one), whyUnjudged(one)]);
  const more = unjudged.length - rows.length;
  return [...columns(rows, "llll"), ...(more > 0 ? [`  and ${more} more`] : [])];
}

function figureLines({ forms = [], loop }: RunResult): string[] {
  const lines = forms.map(
    ({ line, peakToValleyNm, rmsNm, sagUncertaintyNm, fromCorrectedPath }) =>
      `  asphere at line ${line}: form error ${nanometres(peakToValleyNm)} peak to valley, ${nanometres(rmsNm)} RMS` +
      (fromCorrectedPath ? ", from the corrected path" : "") +
      (sagUncertaintyNm === undefined
        ? ""
        : `; its sag table fixes the surface to about ±${nanometres(sagUncertaintyNm)}`),
  );
  if (loop) {
    const { rateHz, latencyMs, jitterMs } = loop;
    lines.push(`  loop: ${rateHz.toFixed(0)} Hz, latency ${latencyMs.toFixed(1)} ms, jitter ${jitterMs.toFixed(2)} ms`);
    lines.push(
      "  In motion the errors are distances from the path, since the screw's controller times the moves itself.",
    );
  }
  return lines;
}

function scanLines({ scans = [], pulses, capture, devices }: RunResult): string[] {
  // The last is the one that a stop has cut short.
  const earlier = scans.length - MOST_SCANS_SHOWN;
  const lines = [
    ...(earlier > 0 ? [`  ${counted(earlier, "earlier scan")}`] : []),
    ...scans.slice(-MOST_SCANS_SHOWN).map((scan) => scanLine(scan, devices !== undefined)),
  ];
  if (pulses !== undefined) lines.push(`  ${counted(pulses, "pulse")}`);
  if (capture) {
    const { rows, file, inputs, timeUncertaintySeconds } = capture;
    const what = `${counted(rows, "row")}, with ${inputs.length > 0 ? inputs.join(", ") : "no input"}`;
    const times = `readings timed to ${significant(timeUncertaintySeconds * 1e3, 2)} ms`;
    lines.push(printable(`  captured in ${file}: ${what}; ${times}`));
  }
  return lines;
}

function verdict(result: RunResult, file: string): string {
  const { fault, interrupted, expectations, lastLine, unjudgedExpectations: unjudged } = result;
  const failed = expectations.filter(({ ok }) => !ok).length;
  const all = expectations.length;
  if (fault) {
    const place = fault.line === 0 ? "before the first line" : `at ${printable(fault.file ?? file)}:${fault.line}`;
    return `${unjudged > 0 ? `${notJudged(unjudged)}\n` : ""}FAULT ${fault.code} ${place}: ${printable(fault.message)}`;
  }
  if (interrupted) return withUnjudged(`INTERRUPTED at line ${lastLine}, after a controlled stop`, unjudged);
  if (failed > 0) return withUnjudged(`FAILED: ${failed} of ${all} expectations not met`, unjudged);
  return withUnjudged(all > 0 ? `PASSED: ${all} of ${all} expectations met` : "DONE", unjudged);
}

/** The result has no final line end. */
export function renderSummary(
  result: RunResult,
  { file, color, machine }: { file: string; color: boolean; machine?: Machine },
): string {
  const { bold, dim, green, red, yellow } = colors.createColors(color);
  const rig = ranOnName(result);
  const seed = result.rig === "sim" || result.emulated ? `, seed ${result.seed}` : "";
  const evidence = EVIDENCE[result.judgedOn];
  const [axisHead, ...axisRows] = axisLines(result, machine);
  const blocks = [
    [
      `${bold(printable(file))}: ${result.seconds.toFixed(3)} s on ${rig}${seed}; errors of the ${evidence}`,
      ...offsetsLines(result),
    ],
    axisRows.length > 0 ? [dim(axisHead), ...axisRows] : [],
    [...figureLines(result), ...machiningLines(result), ...scanLines(result)],
    expectationLines(result).map((line) => line.replace(/^ {2}pass/, green).replace(/^ {2}FAIL.*/, red)),
    unjudgedLines(result).map(yellow),
    result.restart ? [yellow(printable(restartNote(result.restart)))] : [],
    scanNotes(result).map(yellow),
    [bold((result.ok ? green : red)(verdict(result, file)))],
  ];
  return paragraphs(blocks);
}
