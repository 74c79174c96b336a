// The positioning statistics of ISO 230-2. Each is null where the runs cannot give it.
import { scatterMm, type Station } from "../stations.js";
import { mean, peak, span } from "../statistics.js";
import type { AxisRuns } from "./runs.js";

interface ByDirection {
  both: number | null;
  forward: number | null;
  reverse: number | null;
}

export interface Iso230 {
  /** A */
  accuracyMm: ByDirection;
  /** E */
  systematicErrorMm: ByDirection;
  /** R */
  repeatabilityMm: ByDirection;
  /** B, and the mean of its signed values. */
  reversalMm: number | null;
  meanReversalMm: number | null;
  /** M */
  meanErrorMm: number | null;
}

interface Spread {
  meanMm: number;
  /** Two standard deviations; NaN after one run. */
  twoSigmaMm: number;
}

function spreadOf(station: Station): Spread {
  return { meanMm: station.meanMm, twoSigmaMm: 2 * scatterMm(station) };
}

function known(value: number): number | null {
  return Number.isFinite(value) ? value : null;
}

export function iso230(runs: Pick<AxisRuns, "forward" | "reverse">): Iso230 {
  const [forward, reverse] = [runs.forward.map(spreadOf), runs.reverse.map(spreadOf)];
  const reverseAt = new Map(runs.reverse.map(({ atMm }, i) => [atMm, reverse[i]]));
  const pairs = runs.forward.flatMap(({ atMm }, i) =>
    reverseAt.has(atMm) ? { up: forward[i], down: reverseAt.get(atMm)! } : [],
  );
  const reversalsMm = pairs.map(({ up, down }) => up.meanMm - down.meanMm);
  const byDirection = (figure: (spreads: Spread[]) => number): ByDirection => ({
    both: pairs.length > 0 ? known(figure([...forward, ...reverse])) : null,
    forward: known(figure(forward)),
    reverse: known(figure(reverse)),
  });

  const oneWay = byDirection((spreads) => peak(spreads.map((it) => 2 * it.twoSigmaMm)));
  const acrossReversalMm = peak(
    pairs.map(({ up, down }, i) => up.twoSigmaMm + down.twoSigmaMm + Math.abs(reversalsMm[i])),
  );
  return {
    accuracyMm: byDirection((spreads) =>
      span(spreads.flatMap((it) => [it.meanMm - it.twoSigmaMm, it.meanMm + it.twoSigmaMm])),
    ),
    systematicErrorMm: byDirection((spreads) => span(spreads.map((it) => it.meanMm))),
    repeatabilityMm: { ...oneWay, both: known(Math.max(oneWay.both ?? NaN, acrossReversalMm)) },
    reversalMm: known(peak(reversalsMm)),
    meanReversalMm: known(mean(reversalsMm)),
    meanErrorMm: known(span(pairs.map(({ up, down }) => (up.meanMm + down.meanMm) / 2))),
  };
}
