// The positioning statistics of ISO 230-2. Each is null where the runs cannot give it.
import { pairsOf, scatterMm, type Station } from "../stations.js";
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

/** Two standard deviations; NaN after one run. */
function twoSigmaMm(station: Station): number {
  return 2 * scatterMm(station);
}

function known(value: number): number | null {
  return Number.isFinite(value) ? value : null;
}

export function iso230({ forward, reverse }: Pick<AxisRuns, "forward" | "reverse">): Iso230 {
  const pairs = pairsOf(forward, reverse);
  const reversalsMm = pairs.map(({ up, down }) => up.meanMm - down.meanMm);
  const byDirection = (figure: (stations: Station[]) => number): ByDirection => ({
    both: pairs.length > 0 ? known(figure([...forward, ...reverse])) : null,
    forward: known(figure(forward)),
    reverse: known(figure(reverse)),
  });

  const oneWay = byDirection((stations) => peak(stations.map((it) => 2 * twoSigmaMm(it))));
  const acrossReversalMm = peak(
    pairs.map(({ up, down }, i) => twoSigmaMm(up) + twoSigmaMm(down) + Math.abs(reversalsMm[i])),
  );
  return {
    accuracyMm: byDirection((stations) =>
      span(stations.flatMap((it) => [it.meanMm - twoSigmaMm(it), it.meanMm + twoSigmaMm(it)])),
    ),
    systematicErrorMm: byDirection((stations) => span(stations.map((it) => it.meanMm))),
    repeatabilityMm: { ...oneWay, both: known(Math.max(oneWay.both ?? NaN, acrossReversalMm)) },
    reversalMm: known(peak(reversalsMm)),
    meanReversalMm: known(mean(reversalsMm)),
    meanErrorMm: known(span(pairs.map(({ up, down }) => (up.meanMm + down.meanMm) / 2))),
  };
}
