import { cutForces, FEED_SHARE, THRUST_SHARE } from "../../../models/cutting.js";
import { significant } from "../../../models/digits.js";
import type { RunResult } from "../../../runtime/result.js";
import type { CutSample, Tick } from "../../../runtime/tick.js";
import { Envelope } from "../envelope.js";
import type { Figure } from "../figure-page.js";
import { type Plot, RUN_TIME } from "../plot.js";
import type { Panel } from "./panel.js";

const [MAIN, STEADY_EXCESS] = [0, 1];
const COMPONENTS = { Main: 1, Thrust: THRUST_SHARE, Feed: FEED_SHARE };

/** The cutting force, where the rig knows it. Its variation is a ten-thousandth of it, and so has a plot of its own. */
export class CuttingPanel implements Panel {
  private readonly newtons = new Envelope(2);
  private cut: CutSample["record"];
  private nominalN = NaN;

  tick({ cut, seconds }: Tick): void {
    if (!cut) return;
    const { record, mainN, steady } = cut;
    if (record && record !== this.cut) this.nominalN = cutForces((this.cut = record)).mainN;
    const { sample } = this.newtons;
    sample[MAIN] = mainN;
    sample[STEADY_EXCESS] = steady ? mainN - this.nominalN : NaN;
    this.newtons.add(seconds);
  }

  figures({ cuts = [] }: RunResult): Figure[] {
    const greatest = (label: string, key: "peakN" | "variationN"): Figure[] => {
      const found = cuts.flatMap((cut) => cut[key] ?? []);
      return found.length > 0 ? [{ label, value: `${significant(Math.max(...found), 4)} N` }] : [];
    };
    return [...greatest("Peak force", "peakN"), ...greatest("Force variation", "variationN")];
  }

  plots(): Plot[] {
    const force: Plot = {
      title: "Cutting force",
      note: "Thrust and feed force are fixed shares of the main force.",
      x: RUN_TIME,
      y: { label: "Force", unit: "N" },
      series: Object.entries(COMPONENTS).map(([label, share], i) => ({
        label,
        color: 3 + i,
        ...this.newtons.series(MAIN, (mainN) => share * mainN),
      })),
    };
    const variation: Plot = {
      title: "Force in the steady cut",
      note: "The main force, minus the force at the programmed depth. The tool's entry and exit are left out.",
      x: RUN_TIME,
      y: { label: "Excess", unit: "N" },
      series: [{ label: "Main", color: 3, ...this.newtons.series(STEADY_EXCESS) }],
    };
    return [force, variation];
  }
}
