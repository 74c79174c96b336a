// Many runs of one program as one result, which is the same in whatever order the runs come in.
import type { Machine } from "../../machine/machine.js";
import { type Deviation, varyMachine } from "../../machine/variation.js";
import { round } from "../../models/digits.js";
import {
  type ExpectationResult,
  NONE_UNJUDGED,
  type RanOn,
  type RunResult,
  type Unjudged,
} from "../../runtime/result.js";
import { type Influence, strongestInfluence } from "./influence.js";

export interface ExpectationRate extends Omit<ExpectationResult, "value" | "fromSeconds" | "toSeconds"> {
  /** The runs that got as far as this. */
  judged: number;
  /** A run that faults before this line has not passed it. */
  passed: number;
  passRate: number;
  median: number | null;
  worst: { value: number | null; seed: number };
  influence: Influence | null;
}

/** Faults of one code on one line. The message is that of the lowest seed. */
interface FaultCount extends NonNullable<RunResult["fault"]> {
  runs: number;
  seed: number;
}

/** What counts as not judged is what no run judged. */
export interface MonteCarloResult extends RanOn, Unjudged {
  ok: boolean;
  /** Runs that came to an end or a fault. */
  runs: number;
  passed: number;
  passRate: number | null;
  interrupted: boolean;
  expectations: ExpectationRate[];
  faults: FaultCount[];
}

interface Trial extends Pick<RunResult, "seed" | "ok" | "fault"> {
  /** Infinite where there was nothing to measure. */
  values: number[];
}

export class Tally {
  runs = 0;
  passed = 0;
  private readonly trials: Trial[] = [];
  /** No program branches on a measurement, so the nth `expect` is the same one in every run. */
  private expectations: readonly ExpectationResult[] = [];
  private unjudged = NONE_UNJUDGED;
  private readonly passes: number[] = [];

  add({ seed, ok, fault, expectations, unjudged, unjudgedExpectations }: RunResult): void {
    this.trials.push({ seed, ok, fault, values: expectations.map(({ value }) => value ?? Infinity) });
    if (this.runs === 0 || expectations.length > this.expectations.length) {
      this.expectations = expectations;
      this.unjudged = { unjudgedExpectations, unjudged };
    }
    expectations.forEach((one, i) => (this.passes[i] = (this.passes[i] ?? 0) + Number(one.ok)));
    this.runs++;
    this.passed += Number(ok);
  }

  result(machine: Machine, ranOn: RanOn, interrupted: boolean): MonteCarloResult {
    const { runs, passed } = this;
    const trials = this.trials.toSorted((a, b) => a.seed - b.seed);
    const deviations = trials.map(({ seed }) => varyMachine(machine, seed).deviations);
    return {
      ok: passed === runs && !interrupted,
      ...ranOn,
      runs,
      passed,
      passRate: runs > 0 ? passed / runs : null,
      interrupted,
      expectations: this.expectations.map((_, index) => this.rateOf(index, trials, deviations)),
      ...this.unjudged,
      faults: countFaults(trials),
    };
  }

  private rateOf(index: number, trials: Trial[], deviations: Deviation[][]): ExpectationRate {
    const { line, file, metric, axes, section, limit, unit } = this.expectations[index];
    const reached = trials.flatMap(({ seed, values }, i) =>
      index < values.length ? { seed, value: values[index], deviations: deviations[i] } : [],
    );
    const worst = reached.reduce((most, one) => (one.value > most.value ? one : most));
    const sorted = Float64Array.from(reached, ({ value }) => value).sort();
    const median = (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
    const passed = this.passes[index];
    return {
      line,
      ...(file !== undefined && { file }),
      ok: passed === this.runs,
      ...{ metric, axes, section, limit, unit, judged: reached.length, passed },
      passRate: passed / this.runs,
      median: Number.isFinite(median) ? round(median, 7) : null,
      worst: { value: Number.isFinite(worst.value) ? worst.value : null, seed: worst.seed },
      influence: strongestInfluence(reached),
    };
  }
}

function countFaults(trials: Trial[]): FaultCount[] {
  const counts = new Map<string, FaultCount>();
  for (const { fault, seed } of trials) {
    if (!fault) continue;
    const key = `${fault.code} ${fault.line} ${fault.file}`;
    const count = counts.get(key) ?? { ...fault, runs: 0, seed };
    count.runs++;
    counts.set(key, count);
  }
  return [...counts.values()];
}
