// A dry run's result as test cases on the program's lines, for the CI formats.
import type { Diagnostic } from "../lang/diagnostic.js";
import type { Program } from "../lang/program.js";
import { bySourceOrder, lineKey } from "../runtime/judge/expect-list.js";
import type { SourceLine } from "../runtime/judge/gauge.js";
import type { ExpectationResult, RunResult, UnjudgedExpectation } from "../runtime/result.js";
import type { Verdict } from "./ci/file-report.js";
import type { Estimate } from "./estimate.js";
import type { MonteCarloResult } from "./monte-carlo/tally.js";
import { amount, counted, expectationName, limitText, whyUnjudged } from "./wording.js";

type Expectation = Omit<ExpectationResult, "value" | "fromSeconds" | "toSeconds">;
/** What was found at the line of an `expect`. */
type Judged = Expectation & { detail: string; hint: string };

const TO_THE_END = "runs to its end";

/** An `expect` in a loop is judged many times. The time that failed most often, or came nearest, stands for them all. */
export function worstOfEachLine<T extends Expectation & { passRate: number; worst: { value: number | null } }>(
  expectations: readonly T[],
): T[] {
  const excess = ({ worst, limit }: T): number => (worst.value ?? Infinity) - limit;
  const byLine = new Map<string, T>();
  for (const one of expectations) {
    const other = byLine.get(lineKey(one));
    if (!other || (other.passRate - one.passRate || excess(one) - excess(other)) > 0) byLine.set(lineKey(one), one);
  }
  return [...byLine.values()];
}

export function planVerdicts(program: Program, { seconds, unjudged }: Estimate): Verdict[] {
  const verdicts = expectVerdicts(program, { expectations: [], unjudged }, []);
  return [...verdicts, { name: "plan", detail: `${seconds.toFixed(3)} s` }];
}

/** `replay` gives the command that makes the run of a seed again. */
export function runVerdicts(program: Program, result: RunResult, replay: (seed: number) => string): Verdict[] {
  const { expectations, fault, seed, seconds } = result;
  const hint = replayHint(replay(seed));
  const rates = expectations.map((one) => ({ ...one, passRate: Number(one.ok), worst: { value: one.value } }));
  const judged = worstOfEachLine(rates).map((one) => {
    return { ...one, hint, detail: `${amount(one.value, one.unit)}, against a limit of ${limitText(one)}` };
  });
  const end = fault
    ? faultVerdict(program, fault, `${fault.code}: ${fault.message}`, hint)
    : endVerdict(program, result, `${seconds.toFixed(3)} s`);
  return [...expectVerdicts(program, result, judged), end];
}

export function monteCarloVerdicts(
  program: Program,
  result: MonteCarloResult,
  replay: (seed: number) => string,
): Verdict[] {
  const runs = counted(result.runs, "run");
  const judged = worstOfEachLine(result.expectations).map((one) => {
    const worst = `${amount(one.worst.value, one.unit)} with seed ${one.worst.seed}`;
    const unjudged = one.judged < result.runs ? `, not judged in ${result.runs - one.judged}` : "";
    const detail = `within ${limitText(one)} in ${one.passed} of ${runs}${unjudged}, and at worst ${worst}`;
    return { ...one, detail, hint: replayHint(replay(one.worst.seed)) };
  });
  const faults = result.faults.map((fault) => {
    const detail = `${fault.code} in ${fault.runs} of ${runs}; with seed ${fault.seed}: ${fault.message}`;
    return faultVerdict(program, fault, detail, replayHint(replay(fault.seed)));
  });
  const ends = faults.length > 0 ? faults : [endVerdict(program, result, `in all of ${runs}`)];
  return [...expectVerdicts(program, result, judged), ...ends];
}

function replayHint(command: string): string {
  return `See it in plots: ${command} --report run.html`;
}

/** One for each line. A line has passed only if all its turns were judged, and has failed if any of them did. */
function expectVerdicts(
  program: Program,
  { expectations, unjudged }: { expectations: readonly Expectation[]; unjudged: readonly UnjudgedExpectation[] },
  judged: readonly Judged[],
): Verdict[] {
  const byLine = <T extends SourceLine>(all: readonly T[]): Map<string, T> =>
    new Map(all.map((one) => [lineKey(one), one]));
  const [found, left] = [byLine(judged), byLine(unjudged)];
  // A line is named after its first turn, which is the same however the run goes.
  const firsts = [...byLine([...expectations, ...unjudged].reverse()).values()];
  return firsts.sort(bySourceOrder).map((first): Verdict => {
    const { file, line, section } = first;
    const what = expectationName(first);
    const name = `expect ${what}${section === null ? "" : ` in "${section}"`}${file ? ` of ${file}` : ""}`;
    const [worst, rest] = [found.get(lineKey(first)), left.get(lineKey(first))];
    const detail = [worst?.detail, rest && whyUnjudged(rest)].filter(Boolean).join("; ");
    const verdict = { name, detail, place: locate(program, { file, line }), unjudged: rest?.times };
    if (!worst || worst.ok) return verdict;
    const about = { code: "failed-expect", message: `Simulated ${what}: ${detail}.`, hint: worst.hint };
    return { ...verdict, failure: failureAt(program, first, about) };
  });
}

function faultVerdict(program: Program, place: SourceLine, detail: string, hint: string): Verdict {
  const failure = failureAt(program, place, { code: "machine-fault", message: `Simulated fault ${detail}`, hint });
  return { name: TO_THE_END, detail, failure };
}

function endVerdict(program: Program, { interrupted }: { interrupted: boolean }, detail: string): Verdict {
  if (!interrupted) return { name: TO_THE_END, detail };
  const about = { code: "interrupted", message: "The dry run was interrupted.", hint: "" };
  return { name: TO_THE_END, detail: "interrupted", failure: failureAt(program, { line: 1 }, about) };
}

function locate(program: Program, { file, line }: SourceLine): ReturnType<Program["locate"]> {
  return program.locate({ op: "message", text: "", sourceLine: Math.max(1, line), sourceFile: file });
}

function failureAt(
  program: Program,
  place: SourceLine,
  about: Pick<Diagnostic, "code" | "message" | "hint">,
): Diagnostic {
  return { ...locate(program, place), severity: "error", ...about };
}
