// Moves that the host times, a command at a time: the piezos carry the tool, and the screws follow outside a deadband.
// At these speeds a ramp would be over within a command or two, so there is none.
import { HOST_TIMED_MM_PER_S } from "../../../machine/slow-loop.js";
import { clamp } from "../../servo/clamp.js";
import type { MoveShape } from "./move-shape.js";
import type { SlowLoop } from "./slow-loop.js";

/** Screws that move in under a resting tool disturb it in proportion to their speed. */
const HANDOVER_MM_PER_S = 0.05;
/** After a stall, no more than this many periods are made up at once. */
const MOST_PERIODS = 3;

export interface HostTimed {
  /** Where the tool has been sent. */
  readonly aimMm: Float64Array;
  run(move: MoveShape): Promise<void>;
  /** Waits until the readings show the end of what has been run. */
  finish(): Promise<void>;
  /** Brings the screws under the tool, while the piezos give up what they carry. With `lazily`, only if they must. */
  handOver(lazily: boolean): Promise<void>;
}

export function hostTimed(loop: SlowLoop): HostTimed {
  const { parts, run, axes, wait } = loop;
  const { screws, spec } = parts;
  const aimMm = loop.tick.referenceMm.slice();
  /** What is left of the coming command's time, which many tiny moves can share. */
  let spareSeconds = 0;
  let grantedAtSeconds = -Infinity;

  async function nextCommand(): Promise<void> {
    do await wait();
    while (!loop.due || run.operator.holding);
    // Keeping to the readings' time keeps the feed right when commands are skipped. A start from rest has none to make up.
    const sinceSeconds = Math.min(loop.tick.seconds - grantedAtSeconds, MOST_PERIODS * spec.periodSeconds);
    spareSeconds = loop.tick.motion || loop.aiming ? sinceSeconds : spec.periodSeconds;
    grantedAtSeconds = loop.tick.seconds;
  }

  /** The point nearest to where the screws are at which the piezos can be left with the rest. */
  function trailingMm(): Float64Array {
    const pathMm = screws.pathMm.slice();
    for (const { index, tuning } of loop.mode === "fine" ? [] : axes) {
      const slackMm = loop.piezoWorks && (tuning.feedback || tuning.feedforward) ? spec.deadbandsMm[index] : 0;
      pathMm[index] = clamp(pathMm[index], aimMm[index] - slackMm, aimMm[index] + slackMm);
    }
    return pathMm;
  }

  /** Sends the screws there, and takes their steps off the piezos. Returns false if they cannot take a move yet. */
  function pull(pathMm: Float64Array): boolean {
    if (pathMm.every((mm, i) => mm === screws.pathMm[i])) return true;
    if (screws.any("busy")) return false;
    // What a map adds to a step only makes up for the screw's errors, and moves no table.
    const tableMm = (): Float64Array => screws.sentMm.map((mm, i) => mm - screws.mapsMm[i]);
    const beforeMm = tableMm();
    screws.moveTo(pathMm, 2 * HOST_TIMED_MM_PER_S, loop.aim?.motion);
    const afterMm = tableMm();
    for (const each of axes) each.carryMm -= afterMm[each.index] - beforeMm[each.index];
    return true;
  }

  return {
    aimMm,
    async run(move) {
      for (let share = 0; share < 1;) {
        if (spareSeconds <= 0 || !loop.due) await nextCommand();
        const wholeSeconds = move.secondsAt(share, run.operator.feedOverride, HOST_TIMED_MM_PER_S);
        const leftSeconds = (1 - share) * wholeSeconds;
        share = spareSeconds >= leftSeconds ? 1 : share + spareSeconds / wholeSeconds;
        spareSeconds -= leftSeconds;
        const positionMm = move.pointAt(share);
        for (const each of axes) each.carryMm += positionMm[each.index] - aimMm[each.index];
        aimMm.set(positionMm);
        loop.aim = { positionMm, motion: move.motion };
        pull(trailingMm());
      }
    },
    async finish() {
      if (!loop.aiming) return;
      while (!pull(trailingMm())) await wait();
      while (loop.aiming) await wait();
      await loop.awaitScrews();
    },
    async handOver(lazily) {
      const gapsMm = (): Float64Array => aimMm.map((mm, i) => mm - screws.pathMm[i]);
      const allowed = spec.screws.every(
        ({ index, stepsPerMm = 1e6 }) =>
          Math.abs(gapsMm()[index]) <= (lazily ? spec.deadbandsMm[index] : 1 / stepsPerMm),
      );
      if (allowed) return;
      for (let arrived = false; !arrived;) {
        await nextCommand();
        const share = Math.min(1, (HANDOVER_MM_PER_S * spareSeconds) / Math.hypot(...gapsMm()));
        arrived = pull(gapsMm().map((mm, i) => screws.pathMm[i] + share * mm)) && share === 1;
      }
      spareSeconds = 0;
      await loop.awaitScrews();
    },
  };
}
