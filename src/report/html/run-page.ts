import { basename } from "node:path";
import type { Diagnostic } from "../../lang/diagnostic.js";
import type { Program } from "../../lang/program.js";
import type { Machine } from "../../machine/machine.js";
import { round } from "../../models/digits.js";
import type { ExpectationResult, RunResult, Unjudged } from "../../runtime/result.js";
import {
  amount,
  counted,
  expectationName,
  limitText,
  nanometres,
  notJudged,
  restartNote,
  sectionName,
  ranOnName,
  EVIDENCE,
  whyUnjudged,
  withUnjudged,
} from "../wording.js";
import { type Figure, type FigurePage, figurePage, type LinkedSource, type PageTable } from "./figure-page.js";
import { listing } from "./listing.js";
import { markup, shorten } from "./markup.js";
import type { RunRecorder } from "./recorder.js";
import { runPlots } from "./run-plots.js";

const MAX_ROWS = 200;
const MAX_WARNINGS = 3;

export interface RecordedRun {
  recorder: RunRecorder;
  result: RunResult;
  /** Still open, since the page lists it. */
  program: Program;
  machine: Machine;
  /** What lint warned of before the run. */
  diagnostics: readonly Diagnostic[];
}

function verdictText({ fault, interrupted, expectations, lastLine }: RunResult): string {
  const failed = expectations.filter((expectation) => !expectation.ok).length;
  const all = counted(expectations.length, "expectation");
  if (fault) return `Fault: ${fault.code}`;
  if (interrupted) return `Interrupted at line ${lastLine}`;
  if (failed > 0) return `Failed: ${failed} of ${all} missed`;
  return expectations.length > 0 ? `Passed: ${all} met` : "Finished, with nothing judged";
}

function verdict(result: RunResult): FigurePage["verdict"] {
  const { ok, expectations, unjudgedExpectations } = result;
  const text = withUnjudged(verdictText(result), unjudgedExpectations);
  return { ok: ok && expectations.length === 0 ? undefined : ok, text };
}

function provenance(result: RunResult, machine: Machine): string {
  const { rig, emulated, seed, judgedOn } = result;
  const where =
    rig === "sim" ? `Simulated, seed ${seed}` : `Run on ${ranOnName(result)}${emulated ? `, seed ${seed}` : ""}`;
  return `${where} · ${machine.name} · errors from the ${EVIDENCE[judgedOn]}`;
}

function figures(result: RunResult, machine: Machine): Figure[] {
  const axes = machine.axes.flatMap(({ name, piezo }) =>
    result.axes[name] ? [{ name, piezo, ...result.axes[name] }] : [],
  );
  const worst = (label: string, size: (axis: (typeof axes)[number]) => number, show = nanometres): Figure[] =>
    axes
      .filter((axis) => Number.isFinite(size(axis)))
      .sort((a, b) => Math.abs(size(b)) - Math.abs(size(a)))
      .slice(0, 1)
      .map((axis) => ({ label: `${label} (${axis.name})`, value: show(size(axis)) }));
  const strokeUsed = ({ piezo, piezoMinVolts, piezoMaxVolts }: (typeof axes)[number]): number =>
    Math.max(
      (piezoMaxVolts - piezo.restVolts) / (piezo.maxVolts - piezo.restVolts) || 0,
      (piezo.restVolts - piezoMinVolts) / (piezo.restVolts - piezo.minVolts) || 0,
    );
  const { loop } = result;
  return [
    { label: "Duration", value: `${round(result.seconds, 3)} s` },
    ...worst("Peak error", (axis) => axis.trackingPeakNm),
    ...worst("RMS error", (axis) => axis.trackingRmsNm),
    ...worst("Final error", (axis) => axis.finalErrorNm),
    ...worst("Piezo headroom", strokeUsed, (used) => `${Math.floor(100 * (1 - used))} %`),
    ...(loop ? [{ label: "Loop rate", value: `${loop.rateHz.toFixed(1)} Hz` }] : []),
  ];
}

function lineCell({ file, line }: { file?: string; line: number }): string {
  return file ? `${shorten(file, 60)}:${line}` : String(line);
}

function unjudgedTable({ unjudged, unjudgedExpectations }: Unjudged): PageTable {
  const rows = unjudged.slice(0, MAX_ROWS).map((one) => ({
    cells: [lineCell(one), expectationName(one), whyUnjudged(one)],
  }));
  const note = unjudged.length > MAX_ROWS ? `The first ${MAX_ROWS} of ${unjudged.length} lines.` : undefined;
  return { title: notJudged(unjudgedExpectations), columns: ["Line", "Expect", "Result"], rows, note };
}

function expectationTable(expectations: ExpectationResult[]): PageTable {
  const cut = expectations.length > MAX_ROWS;
  const used = ({ value, limit }: ExpectationResult): number => (value ?? Infinity) / limit || 0;
  const shown = cut ? expectations.toSorted((a, b) => used(b) - used(a) || 0).slice(0, MAX_ROWS) : expectations;
  const hasSections = shown.some(({ section }) => section !== null);
  const rows = shown.map((expectation) => {
    const { ok, line, file, section, partial, value, unit, fromSeconds, toSeconds } = expectation;
    const cells = [
      lineCell(expectation),
      expectationName(expectation),
      ...(hasSections ? [sectionName({ section: shorten(section ?? "", 60), partial })] : []),
      amount(value, unit),
      limitText(expectation),
      Number.isFinite(used(expectation)) ? `${Math.round(100 * used(expectation))} %` : "–",
    ];
    return { ok, cells, link: { line: file ? undefined : line, fromSeconds, toSeconds } };
  });
  const note = cut ? `The ${MAX_ROWS} of ${expectations.length} that use most of their limit.` : undefined;
  const columns = ["Line", "Expect", ...(hasSections ? ["Section"] : []), "Found", "Limit", "Used"];
  return { title: "Expectations", columns, rows, note };
}

function notices({ recorder, result: { fault, restart }, program, diagnostics }: RecordedRun): string[] {
  const placed = (file: string, line: number, text: string): string =>
    shorten(`${basename(file)}:${line}: ${text}`, 1000);
  const more = diagnostics.length - MAX_WARNINGS;
  return [
    ...(fault ? [placed(fault.file ?? program.file, fault.line, fault.message)] : []),
    ...(restart ? [shorten(restartNote(restart), 1000)] : []),
    ...recorder.panels.flatMap((panel) => panel.notices?.() ?? []),
    ...diagnostics
      .slice(0, MAX_WARNINGS)
      .map(({ file, line, message, code }) => placed(file, line, `${message} (${code})`)),
    ...(more > 0 ? [`Lint has ${counted(more, "more warning")}.`] : []),
  ];
}

function linkedSource({ recorder, result, program }: RecordedRun): LinkedSource {
  const visits = recorder.visits.finish();
  const peakMm = new Map<number, number>();
  visits.peakMm.forEach((peak, i) => {
    if (peak >= (peakMm.get(visits.line[i]) ?? 0) && visits.line[i] > 0) peakMm.set(visits.line[i], peak);
  });
  const ok = new Map<number, boolean>();
  if (result.fault && !result.fault.file) ok.set(result.fault.line, false);
  for (const { file, line, ok: met } of result.expectations) if (!file) ok.set(line, met && (ok.get(line) ?? true));

  const thinned =
    visits.stride > 1 &&
    ` In each group of ${visits.stride} lines that ran, only the one with the largest error is linked.`;
  const rows = listing(program.lines(), { peakMm, ok });
  return {
    visits,
    listing:
      rows &&
      markup`<div class="heading"><h2>Source</h2><span class="note">Peak error</span></div>
${rows}
<p class="note help">Click a line to find it in the plots; point at a plot to find its line.${thinned}</p>`,
  };
}

/** The report of a run that has ended, however it ended, as one HTML file. */
export function runPage(run: RecordedRun): string {
  const { recorder, result, program, machine } = run;
  const { expectations } = result;
  const page: FigurePage = {
    title: basename(program.file),
    subtitle: provenance(result, machine),
    verdict: verdict(result),
    notices: notices(run),
    figures: [...recorder.panels.flatMap((panel) => panel.figures?.(result) ?? []), ...figures(result, machine)],
    tables: [expectationTable(expectations), unjudgedTable(result)].filter(({ rows }) => rows.length > 0),
    plots: runPlots(recorder, result, machine),
  };
  return figurePage(page, linkedSource(run));
}
