// A Monte Carlo result, for a terminal. Nothing here has a final line end.
import colors from "picocolors";
import { printable } from "../../lang/render.js";
import type { Deviation } from "../../machine/variation.js";
import { round } from "../../models/digits.js";
import { columns, paragraphs, unjudgedLines } from "../summary.js";
import { worstOfEachLine } from "../verdicts.js";
import { ranOnName, amount, counted, expectationName, limitText, placeName, withUnjudged } from "../wording.js";
import type { ExpectationRate, MonteCarloResult } from "./tally.js";

export interface MonteCarloContext {
  file: string;
  /** Which runs these are, such as `seeds 1 to 100`. */
  scope: string;
  /** The command that runs one of them again. */
  replay(this: void, seed: number): string;
}

/** Never rounded up to 100 %, nor down to 0 %. */
function percent(rate: number): string {
  const rounded = round(100 * rate, 1);
  return rounded === 100 && rate < 1 ? ">99.9 %" : rounded === 0 && rate > 0 ? "<0.1 %" : `${rounded} %`;
}

function tableLines(rates: ExpectationRate[]): string[] {
  const rows = rates.map((rate) => [
    rate.ok ? "pass" : "FAIL",
    placeName(rate),
    `${printable(expectationName(rate))} <= ${limitText(rate)}`,
    percent(rate.passRate),
    amount(rate.median, rate.unit),
    amount(rate.worst.value, rate.unit),
    String(rate.worst.seed),
  ]);
  return rows.length > 0 ? columns([["", "", "expect", "passed", "median", "worst", "seed"], ...rows], "lllrrrr") : [];
}

function partlyJudgedLines(rates: ExpectationRate[], runs: number): string[] {
  return rates
    .filter(({ judged }) => judged < runs)
    .map((rate) => `  ${placeName(rate)}: not judged in ${counted(runs - rate.judged, "run")}, which ended first`);
}

function influenceLines({ influence, ...rate }: ExpectationRate): string[] {
  if (!influence) return [];
  const { tolerance, axis, share } = influence;
  return [
    `  ${placeName(rate)}: ${axis ? `${tolerance} ${axis}` : tolerance} explains ${percent(share)} of the spread`,
  ];
}

function verdict({ runs, passed, passRate, interrupted, expectations }: MonteCarloResult): string {
  if (interrupted) return `INTERRUPTED after ${counted(runs, "run")}, of which ${passed} passed`;
  if (passed === runs && expectations.length === 0)
    return `DONE: ${counted(runs, "run")} to the end, with nothing judged`;
  return `${passed === runs ? "PASSED" : "FAILED"}: ${passed} of ${counted(runs, "run")} passed (${percent(passRate ?? 1)})`;
}

/** The seed of a fault if there was one, else of the run that came nearest to a limit or went farthest past one. */
function worstSeed({ faults, expectations }: MonteCarloResult): number | undefined {
  const excess = ({ worst, limit }: ExpectationRate): number => (worst.value ?? Infinity) / limit;
  return faults.at(0)?.seed ?? expectations.toSorted((a, b) => excess(b) - excess(a)).at(0)?.worst.seed;
}

export function renderMonteCarlo(result: MonteCarloResult, context: MonteCarloContext, color: boolean): string {
  const { bold, dim, green, red, yellow } = colors.createColors(color);
  const rates = worstOfEachLine(result.expectations);
  const seed = worstSeed(result);
  const tint = (line: string, i: number): string =>
    i === 0 ? dim(line) : line.replace(/^ {2}pass/, green).replace(/^ {2}FAIL.*/, red);
  const blocks = [
    [
      `${bold(printable(context.file))}: simulated machines within their tolerances${result.emulated ? `, on ${ranOnName(result)}` : ""}, ${context.scope}`,
    ],
    tableLines(rates).map(tint),
    [...partlyJudgedLines(rates, result.runs), ...unjudgedLines(result)].map(yellow),
    rates.flatMap(influenceLines),
    result.faults.map((fault) => {
      const { code, runs, seed, message } = fault;
      return red(
        `  FAULT ${code} at ${placeName(fault)} in ${counted(runs, "run")}; seed ${seed}: ${printable(message)}`,
      );
    }),
    [
      bold((result.ok ? green : red)(withUnjudged(verdict(result), result.unjudgedExpectations))),
      ...(seed === undefined ? [] : [`Replay the worst: ${printable(context.replay(seed))}`]),
    ],
  ];
  return paragraphs(blocks);
}

/** What sets one drawn machine apart, a row for each tolerance. */
export function renderDeviations(deviations: readonly Deviation[]): string {
  const rows = new Map<string, string[]>();
  for (const { tolerance, axis, value, unit } of deviations) {
    const shown = `${axis ? `${axis} ` : ""}${value > 0 ? "+" : ""}${value.toFixed(unit === "°C" ? 3 : 1)} ${unit}`;
    rows.set(tolerance, [...(rows.get(tolerance) ?? []), shown]);
  }
  const table = [...rows].map(([name, [first, second = "", third = ""]]) => [name, first, second, third]);
  return ["This machine differs from the machine file's by:", ...columns(table, "llll")].join("\n");
}
