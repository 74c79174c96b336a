// Makes a timed controller of a coarse stage that only runs points. Segments wait here, and the stage is given a little
// at a time through a time base. Its progress is known from the clock, which its positions keep right.
import { formatLength } from "../../../lang/units.js";
import type { DeviceSpec } from "../../../machine/devices.js";
import { type Hardware, type PointQueue, type Poll, PROGRESS_MODULUS, type TimedController } from "../../device.js";
import { Fault } from "../../fault.js";
import { idle } from "../../hardware.js";
import type { Run } from "../../run.js";
import { clamp } from "../../servo/clamp.js";
import { Stopped } from "../follower.js";
import { fromDevice, Screws, toDevice } from "../queued/screws.js";
import { FILL_SECONDS, POINTS_AHEAD_SECONDS } from "./backlog.js";
import { endOf, isAtRest, type TimedCubic, stateAt, TimeBase } from "./time-base.js";

/** A change of pace bends each cubic, so it is made in short pieces. */
const RAMP_PIECE_SECONDS = 0.025;
/** How far the stage's time can be from the host's reckoning, beyond the time of the reading. */
const SLIP_SECONDS = 0.02;
/** Points, the cubics between them and the readings are each rounded. */
const STRAY_STEPS = 1.5;

export function pointController(hardware: Hardware, run: Run, spec: DeviceSpec, queue: PointQueue): TimedController {
  const [{ clock }, { machine, operator }, { coarse: channels, title }] = [hardware, run, spec];
  const stepsMm = [0, 1, 2].map((i) => 1 / (channels.find(({ index }) => index === i)?.stepsPerMm ?? 1));
  const toMachine = (deviceMm: readonly number[]): number[] =>
    [0, 1, 2].map((index) => {
      const place = channels.findIndex((channel) => channel.index === index);
      return place < 0 ? 0 : fromDevice(channels[place], deviceMm[place]);
    });
  const toSteps = (mm: number[]): number[] => channels.map((channel) => toDevice(channel, mm[channel.index]));
  let base = new TimeBase(toMachine(toSteps([0, 0, 0])), spec.buffers!.pointSeconds!);
  /** What the stage has taken, from the piece that it is on; and one for which it had no room. */
  let [pieces, refused]: [TimedCubic[], TimedCubic | undefined] = [[base.last], undefined];
  /** The stage's time is the host's less this, while it runs. `reachedSeconds` is its time at the last poll. */
  let [originSeconds, reachedSeconds]: [number | undefined, number] = [undefined, 0];
  let [override, holding, placed, progress] = [1, true, false, 0];

  const sentSeconds = (): number => endOf(pieces.at(-1)!);
  const pieceAt = (seconds: number): TimedCubic => pieces.find((piece) => endOf(piece) >= seconds) ?? pieces.at(-1)!;

  /** Tops the stage's queue up, and starts it if it is at rest. */
  async function feed(): Promise<void> {
    base.wanted = holding ? 0 : override;
    const [starts, untilSeconds] = [originSeconds === undefined, clock.now() + FILL_SECONDS];
    const nowSeconds = (): number => (starts ? reachedSeconds : clock.now() - originSeconds!);
    // Points that were added just as it came to rest would start at a time that nobody knows.
    if (!starts && isAtRest(pieces.at(-1)!.to) && sentSeconds() < nowSeconds() + 2 * SLIP_SECONDS) return;
    let prepared = false;
    while (sentSeconds() < nowSeconds() + POINTS_AHEAD_SECONDS && (starts || clock.now() < untilSeconds)) {
      if (!(refused ??= base.next())) break;
      if (starts && !prepared) await queue.prepare();
      prepared = starts;
      const { levels = [] } = refused;
      while (levels.length > 0 && (await queue.addLevel(levels[0]))) levels.shift();
      if (levels.length > 0) break;
      const [{ to, seconds }, askedSeconds] = [refused, clock.now()];
      const speeds = channels.map(({ index, reversed }) => (reversed ? -1 : 1) * to.mmPerS[index]);
      if (!(await queue.add(toSteps(to.mm), speeds, seconds))) break;
      base.rampPieceSeconds = clamp(2 * (clock.now() - askedSeconds), RAMP_PIECE_SECONDS, FILL_SECONDS);
      pieces.push(refused);
      refused = undefined;
    }
    if (!prepared) return;
    await queue.start();
    originSeconds = clock.now() - reachedSeconds;
  }

  /** In steps, of the axis that is furthest from where the pieces put it at that time. */
  function straySteps(mm: number[], seconds: number): number {
    const there = stateAt(pieceAt(seconds), seconds).mm;
    return Math.max(...mm.map((value, i) => Math.abs(value - there[i]) / stepsMm[i]));
  }

  /** The stage's time at a reading, between two bounds: the reckoned one, unless the position shows it to be wrong. */
  function timeOf(mm: number[], guess: number, low: number, high: number): number {
    let best = { seconds: guess, steps: straySteps(mm, guess) };
    for (let away = 0; best.steps > STRAY_STEPS && away < high - low; away += SLIP_SECONDS / 10) {
      for (let seconds of [guess - away, guess + away]) {
        seconds = clamp(seconds, low, high);
        const { mm: there, mmPerS } = stateAt(pieceAt(seconds), seconds);
        const lead = mmPerS.reduce((sum, speed, i) => sum + speed * (mm[i] - there[i]), 0) / Math.hypot(...mmPerS) ** 2;
        seconds = clamp(seconds + clamp(lead || 0, -SLIP_SECONDS, SLIP_SECONDS), low, high);
        const steps = straySteps(mm, seconds);
        if (steps < best.steps) best = { seconds, steps };
      }
    }
    return best.seconds;
  }

  function follow({
    positionMm,
    moving,
    askedSeconds,
    receivedSeconds,
  }: Awaited<ReturnType<PointQueue["read"]>>): void {
    const [mm, last] = [toMachine(positionMm), pieces.at(-1)!];
    if (moving && originSeconds !== undefined) {
      const within = (seconds: number): number => clamp(seconds, reachedSeconds, sentSeconds());
      const [early, late] = [askedSeconds - originSeconds, receivedSeconds - originSeconds];
      const seconds = timeOf(mm, within((early + late) / 2), within(early - SLIP_SECONDS), within(late + SLIP_SECONDS));
      // Two clocks drift apart by tenths of a second in an hour.
      if (seconds < sentSeconds()) originSeconds -= seconds - clamp(seconds, early, late);
      reachedSeconds = seconds;
    } else {
      if (!isAtRest(last.to))
        throw new Fault(
          "buffer-empty",
          `The PVT sequence of ${title} ended in mid-move. Did this computer stall, or did something else stop the stage?`,
        );
      const deviationMm = Math.max(...toMachine(toSteps(last.to.mm)).map((sentMm, i) => Math.abs(sentMm - mm[i])));
      if (placed && straySteps(mm, sentSeconds()) > STRAY_STEPS)
        throw new Fault("off-plan", `Something has left ${title} ${formatLength(deviationMm)} from where it was sent.`);
      [originSeconds, reachedSeconds] = [undefined, sentSeconds()];
    }
    while (pieces.length > 1 && pieces[1].atSeconds < reachedSeconds) pieces.shift();
  }

  /** Where the plan is at one of the stage's times, and its pace. */
  function planAt(nowSeconds: number): { number: number; mm: number[]; pace: number } {
    const { atSeconds, seconds, planned, paces } = pieceAt(nowSeconds);
    const part = clamp((nowSeconds - atSeconds) / seconds, 0, 1);
    const pace = paces[0] + part * (paces[1] - paces[0]);
    const done = (part * (paces[0] + pace)) / (paces[0] + paces[1]) || 0;
    return { ...base.reach(planned[0] + done * (planned[1] - planned[0])), pace };
  }

  function describe(mm: number[], commandedMm: number[], seconds: number, timeBase: number): Poll {
    return {
      ...{ seconds, timeBase, progress: progress % PROGRESS_MODULUS, saturated: 0, piezoVolts: new Float64Array(3) },
      commandedMm: Float64Array.from(commandedMm),
      errorMm: Float64Array.from(mm, (value, i) => value - commandedMm[i]),
      screwMm: Float64Array.from(mm),
    };
  }

  async function poll(): Promise<Poll> {
    // The stage's own stop acts at once, and a hold only after the points that it has.
    if (operator.stopping) throw new Stopped();
    const reading = await queue.read();
    follow(reading);
    const { number, mm, pace } = planAt(reachedSeconds);
    const rests = originSeconds === undefined;
    progress = rests && base.spent && !refused ? base.endNumber! : number;
    // A hold is complete only once the stage is at rest.
    const timeBase = rests ? 0 : Math.max(pace, Number.EPSILON);
    if (!rests || !holding) await feed();
    return describe(toMachine(reading.positionMm), mm, (reading.askedSeconds + reading.receivedSeconds) / 2, timeBase);
  }

  function restAt(mm: number[]): void {
    base = new TimeBase(mm, spec.buffers!.pointSeconds!);
    [pieces, reachedSeconds, holding, progress] = [[base.last], 0, true, 0];
  }

  const nothing = (): Promise<void> => Promise.resolve();
  return {
    ping: async () => void (await queue.read()),
    poll,
    async goToZero(requests) {
      const wait = (): Promise<void> => (requests.stopping ? Promise.reject(new Stopped()) : idle(hardware));
      await new Screws(hardware, machine, new Map()).goToZero(requests, wait);
      placed = true;
    },
    async stay() {
      const { positionMm, receivedSeconds } = await queue.read();
      const mm = toMachine(positionMm);
      [originSeconds, refused, placed] = [undefined, undefined, true];
      restAt(mm);
      return describe(mm, mm, receivedSeconds, 0);
    },
    // It has no loop of mprog's, and lint lets no program ask for gains or gathered data.
    ...{ checkGains() {}, checkGathering: nothing, setLoops: nothing },
    gather: () => Promise.reject(new Error("A stage that only runs points cannot gather.")),
    clear: () => (restAt(base.last.to.mm), nothing()),
    send(segments) {
      for (const [number, segment] of segments) base.add(number, segment);
      return nothing();
    },
    setPace(share, rampSeconds) {
      [override, base.rampSeconds] = [share, rampSeconds];
      return nothing();
    },
    run: () => ((holding = false), feed()),
    hold: () => ((holding = true), nothing()),
    stoppedAt() {
      const mm = queue.stoppedMm && toMachine(queue.stoppedMm);
      if (!mm) return undefined;
      // It may have gone on through all that it had.
      if (originSeconds !== undefined)
        progress = planAt(timeOf(mm, reachedSeconds, reachedSeconds, sentSeconds())).number;
      return describe(mm, mm, clock.now(), 0);
    },
    finish: () => queue.release(),
  };
}
