// Where the tool has come to rest. No position is given while the readings may hide a fault.
import { formatLength } from "../../../lang/units.js";
import type { AxisSpec } from "../../../machine/machine.js";
import { sleep } from "../../clock.js";
import type { LoopSettings } from "../../device.js";
import { Fault } from "../../fault.js";
import { type Located, piezoMm } from "./monitor.js";
import type { StreamParts } from "./stream.js";

/** One reading flickers by a count, so the position is the mean of this many. Uneven pauses keep a tone from hiding. */
const [POSITION_POLLS, PAUSE_SECONDS] = [5, 0.0003];
/** In counts: a piezo that moves further than the first must show in the laser, and more than the second is a swing. */
const [UNSEEN_COUNTS, SWING_COUNTS] = [2.5, 6];
/** A swing is given this long to die down or build up. It is the loop's own if it shrinks by the ratio with that open. */
const SWING = { seconds: 0.4, polls: 16, ratio: 3 };

export async function restingPosition(
  parts: StreamParts,
  loops: LoopSettings[],
  poll: () => Promise<Located>,
): Promise<Located> {
  const [{ axes, laser }, { clock }] = [parts.machine, parts.hardware];
  let polls: Located[] = [];
  const spread = (mm: (poll: Located) => number): number => Math.max(...polls.map(mm)) - Math.min(...polls.map(mm));
  const swingsMm = (): number[] => axes.map(({ index }) => spread(({ errorMm }) => errorMm[index]));
  const swings = (mm: number, slot: number): boolean => loops[slot].closed && mm > SWING_COUNTS * laser.resolutionMm;

  /** Since the laser last showed a change, which may be in the middle of the polls. */
  function unseen(axis: AxisSpec): boolean {
    const last = polls.at(-1)!;
    const changed = polls.findLastIndex(({ errorMm }) => errorMm[axis.index] !== last.errorMm[axis.index]);
    return Math.abs(piezoMm(last, axis) - piezoMm(polls[changed + 1], axis)) > UNSEEN_COUNTS * laser.resolutionMm;
  }

  /** A piezo at its limit, or one that the laser does not see move, must first recover or fail. */
  async function read(count: number): Promise<number[]> {
    for (polls = []; polls.length < count; await sleep(clock, polls.length * PAUSE_SECONDS)) polls.push(await poll());
    return polls.some(({ saturated }) => saturated) || axes.some(unseen) ? read(count) : swingsMm();
  }

  async function readWith(trial: LoopSettings[]): Promise<number[]> {
    await parts.controller.setLoops(trial);
    for (const endSeconds = clock.now() + SWING.seconds; clock.now() < endSeconds;) await poll();
    return read(SWING.polls);
  }

  await read(POSITION_POLLS);
  const errorMm = Float64Array.from([0, 1, 2], (i) => polls.reduce((sum, it) => sum + it.errorMm[i], 0) / polls.length);
  for (const endSeconds = clock.now() + SWING.seconds; swingsMm().some(swings); await read(POSITION_POLLS)) {
    if (clock.now() < endSeconds) continue;
    // Polls are too far apart to show how a swing came about. But a room goes on shaking a stage whose loop is open.
    const openMm = await readWith(loops.map((loop) => ({ ...loop, closed: false })));
    const closedMm = await readWith(loops);
    const slot = closedMm.findIndex((mm, slot) => swings(mm, slot) && mm > SWING.ratio * openMm[slot]);
    if (slot < 0) break;
    const swing = `${axes[slot].name} oscillates by ±${formatLength(closedMm[slot] / 2)}, and stops when its loop is opened`;
    throw new Fault("oscillation", `${swing}: the fine loop is unstable on this stage. Lower its gains.`);
  }
  return { ...polls.at(-1)!, errorMm };
}
