// What `tune` prints.
import type { LoopAnalysis, MeasuredPlant, NamedLoop } from "../calibrate/tuning/analysis.js";
import { DESIGN_RULE, type Margins, meets } from "../calibrate/tuning/margins.js";
import type { MeasuredPoint } from "../calibrate/tuning/measure.js";
import { SPREAD } from "../calibrate/tuning/response.js";
import {
  RULE_TEXT,
  STABILITIES,
  type Stability,
  thinMarginText,
  WORST_STAGE_TEXT,
} from "../calibrate/tuning/stability.js";
import { printable } from "../lang/render.js";
import type { Gains, Machine, PiezoMode } from "../machine/machine.js";
import { angleRad, magnitude } from "../models/complex.js";
import { significant } from "../models/digits.js";
import { columns, paragraphs } from "./summary.js";
import { rigName } from "./wording.js";

export interface Tuned {
  machine: Machine;
  rig: string;
  file?: string;
  measurements: MeasuredPlant[];
  loops: LoopAnalysis[];
  /** Those on the screw's encoder, which count for the verdict alone. */
  coarseLoops: NamedLoop[];
}

export const SPREAD_TEXT = `gain ±${100 * SPREAD.gain} % and resonance ±${100 * SPREAD.resonance} %`;

function figure(value: number | undefined, decimals: number, unit: string): string {
  return value !== undefined && Number.isFinite(value) ? `${value.toFixed(decimals)}${unit}` : "–";
}

function gainList(gains: Gains, equals: string): string[] {
  const written = (gain: number): string => (gain > 0 && gain < 0.001 ? gain.toExponential() : String(gain));
  return (["kp", "ki", "kd", "kii"] as const).map((name) => name + equals + written(gains[name]));
}

export function loopName({ axes, origin, line }: NamedLoop): string {
  const whose = origin === "program" ? `line ${line}` : origin === "machine" ? "the machine's gains" : "proposed";
  return `${axes.join(" ")}, ${whose}`;
}

export function controllerText({
  controller: { gains, notch, lowpassHz, filters = [], tones = [] },
}: LoopAnalysis): string {
  const parts = [
    notch && `notch at ${notch.frequencyHz} Hz`,
    lowpassHz && `low-pass at ${lowpassHz} Hz`,
    ...filters.map(({ zeroHz }) => `biquad with zeros at ${zeroHz} Hz`),
    ...tones.map(({ frequencyHz }) => `tone at ${frequencyHz} Hz`),
  ];
  return [gainList(gains, "=").join(" "), ...parts].filter(Boolean).join(", ");
}

export function marginCells({ stable, gainMarginDb, phaseMarginDeg, bandwidthHz }: Margins): string[] {
  if (!stable) return ["unstable", "–", "–"];
  return [figure(gainMarginDb, 1, " dB"), figure(phaseMarginDeg, 1, "°"), figure(bandwidthHz, 0, " Hz")];
}

export function stepCells({ step }: LoopAnalysis): string[] {
  const milliseconds = (seconds = NaN): string => figure(1000 * seconds, 1, " ms");
  return [
    milliseconds(step?.riseSeconds),
    milliseconds(step?.settlingSeconds),
    figure(step?.overshootPercent, 0, " %"),
  ];
}

export function measurementCells({ axis, plant, misfit }: MeasuredPlant): string[] {
  return [
    axis.name,
    plant.gain.toFixed(3),
    `${plant.resonanceHz.toFixed(0)} Hz`,
    plant.dampingRatio.toFixed(3),
    `${(1e6 * plant.amplifierSeconds).toFixed(0)} us`,
    String(plant.delayTicks),
    `${(100 * misfit).toFixed(1)} %`,
  ];
}

export const MEASUREMENT_HEAD = ["axis", "gain", "resonance", "damping", "amplifier lag", "delay ticks", "misfit"];
export const LOOP_HEAD = ["gain margin", "phase margin", "bandwidth", "rise", "settling", "overshoot"];

function verdictText(loop: NamedLoop, name: string): string {
  if (loop.stability === "unstable") return `Unstable: ${name}`;
  if (loop.stability === "thin")
    return `Thin margins, with ${thinMarginText(loop.margins)} where the minimum is ${RULE_TEXT}: ${name}`;
  return `Unstable at worst, on ${WORST_STAGE_TEXT}: ${name}`;
}

/** That of the worst loop in use, as lint gives it. */
export function tuningVerdict({ loops, coarseLoops }: Tuned): { ok: boolean; stability: Stability; text: string } {
  const used = loops.filter(({ origin }) => origin !== "proposal");
  const [worst] = STABILITIES.flatMap((stability) =>
    [...used, ...coarseLoops].filter((it) => it.stability === stability),
  );
  if (worst && worst.stability !== "stable") {
    const name = `${coarseLoops.includes(worst) ? "the coarse loop of " : ""}${loopName(worst)}`;
    return { ok: false, stability: worst.stability, text: verdictText(worst, name) };
  }
  const narrow = used.find((loop) => !meets(loop.worst, DESIGN_RULE));
  const text =
    used.length === 0
      ? "The program never closes the fine loop"
      : `Stable, with over ${RULE_TEXT}${narrow ? `, but under that at worst: ${loopName(narrow)}` : " at worst"}`;
  return { ok: true, stability: "stable", text };
}

function modeText({ resonanceHz, dampingRatio, share }: PiezoMode): string {
  return `{ resonance = "${resonanceHz.toFixed(0)} Hz", damping = ${significant(dampingRatio)}, share = ${significant(share)} }`;
}

/** Lint knows only the machine file. Where that misleads it, the measured values mend it. */
function mismatchLines({ loops, measurements }: Tuned): string[] {
  const misjudged = loops.filter(({ stability, stated = stability }) => stated !== stability);
  const measured = measurements.filter(({ axis }) => misjudged.some(({ axes }) => axes.includes(axis.name)));
  if (measured.length === 0) return [];
  const values = measured.flatMap(({ axis, plant }) => [
    `  [axis.${axis.name}.piezo]`,
    `  resonance = "${plant.resonanceHz.toFixed(0)} Hz"`,
    `  damping = ${significant(plant.dampingRatio)}`,
    `  amplifier_lag = "${significant(1e6 * plant.amplifierSeconds)} us"`,
    ...(plant.groundedShare || axis.piezo.groundedShare ? [`  grounded_damping = ${plant.groundedShare}`] : []),
    ...(plant.modes?.length || axis.piezo.modes ? [`  modes = [${plant.modes?.map(modeText).join(", ")}]`] : []),
  ]);
  const delayTicks = Math.max(...measured.map(({ plant }) => plant.delayTicks));
  const heading =
    "Lint judges by the machine file, and reaches a different verdict from this measurement. Put these measured values in the machine file:";
  return [heading, "  [servo]", `  delay_ticks = ${delayTicks}`, ...values];
}

function loopLines(loop: LoopAnalysis): string[] {
  const rows = [
    ["", ...LOOP_HEAD],
    ["nominal", ...marginCells(loop.margins), ...stepCells(loop)],
    ["at worst", ...marginCells(loop.worst), "", "", ""],
  ];
  return [`${loopName(loop)}: ${controllerText(loop)}`, ...columns(rows, "lrrrrrr")];
}

function pasteLines({ loops }: Tuned): { program: string[]; machine: string[] } {
  const perAxis = loops
    .filter(({ origin }) => origin === "proposal")
    .flatMap(({ axes, controller }) => axes.map((name) => ({ name, ...controller })));
  return {
    program: perAxis.flatMap(({ name, gains, notch }) => [
      ...(notch ? [`enable notch ${name} frequency=${notch.frequencyHz}Hz width=${notch.widthHz}Hz`] : []),
      `set pid ${name} ${gainList(gains, "=").join(" ")}`,
    ]),
    machine: perAxis.flatMap(({ name, gains, notch }) => [
      `[axis.${name}]`,
      `pid = { ${gainList(gains, " = ").join(", ")} }`,
      ...(notch ? [`notch = { frequency = "${notch.frequencyHz} Hz", width = "${notch.widthHz} Hz" }`] : []),
    ]),
  };
}

export function tuningText(tuned: Tuned): string {
  const { machine, rig, measurements, loops } = tuned;
  const basis = measurements.length > 0 ? `its response measured on ${rigName(rig)}` : "its linear model";
  const paste = pasteLines(tuned);
  const indented = (lines: string[]): string[] => lines.map((line) => `  ${line}`);
  const blocks = [
    [`${printable(machine.name)}: the fine loop, from ${basis}; the worst case allows for ${SPREAD_TEXT}`],
    measurements.length > 0 && columns([MEASUREMENT_HEAD, ...measurements.map(measurementCells)], "lrrrrrr"),
    ...loops.map(loopLines),
    paste.program.length > 0 && ["For a program:", ...indented(paste.program)],
    paste.machine.length > 0 && ["Or for the machine file:", ...indented(paste.machine)],
    mismatchLines(tuned),
    [`${tuningVerdict(tuned).text}.`],
  ];
  return paragraphs(blocks.filter((block) => block !== false));
}

export function pointJson({ hertz, response }: MeasuredPoint): object {
  return { frequencyHz: hertz, gain: magnitude(response), phaseDeg: (180 * angleRad(response)) / Math.PI };
}

export function tuningJson(tuned: Tuned): object {
  const { measurements, loops } = tuned;
  const { stability } = tuningVerdict(tuned);
  return {
    ok: stability !== "unstable",
    stability,
    measurements: measurements.map(({ axis, plant, misfit, points }) => ({
      axis: axis.name,
      gain: plant.gain,
      resonanceHz: plant.resonanceHz,
      dampingRatio: plant.dampingRatio,
      amplifierSeconds: plant.amplifierSeconds,
      delayTicks: plant.delayTicks,
      groundedShare: plant.groundedShare,
      modes: plant.modes,
      misfitPercent: 100 * misfit,
      response: points.map(pointJson),
    })),
    loops: loops.map(({ axes, origin, line, controller, stability, margins, worst, step }) => ({
      axes,
      origin,
      line,
      ...controller,
      stability,
      ...margins,
      riseSeconds: step?.riseSeconds ?? null,
      settlingSeconds: step?.settlingSeconds ?? null,
      overshootPercent: step?.overshootPercent ?? null,
      worst,
    })),
  };
}
