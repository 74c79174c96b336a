// A sum of sines on the set point while the screw cruises, so that friction keeps its side and the nut its flank.
import { type RunExperiment, Script } from "../../calibrate/measurement.js";
import { type AxisRecording, record } from "../../calibrate/recording.js";
import { fitLine, indices, mean, peak } from "../../calibrate/statistics.js";
import { cycleTicksFor, type MeasuredPoint, multisine, spacedHarmonics } from "../../calibrate/tuning/measure.js";
import type { AxisSpec, Machine } from "../../machine/machine.js";
import { type Complex, magnitude, over, plus, scaled } from "../../models/complex.js";
import { fourierTransform } from "../../models/spectrum.js";
import { excerpt } from "../open-loop.js";

const CYCLE_SECONDS = 0.4;
const CYCLES = 8;
/** Before the cycles that are analysed, for the signal to fade in and the drive to settle; and after, to fade out. */
const LEAD_SECONDS = { before: 0.4, after: 0.15, fade: 0.1 };
const LINES = { first: 2, ratio: 1.05, topHz: 750, topShare: 0.2 };
const CRUISE_MM_PER_S = 5;
/** The signal's peaks, as shares of the cruising speed, the rapid acceleration and the following error. */
const MOST = { speed: 0.6, acceleration: 0.8, followingError: 0.2 };
/** Lines are level in speed below this, and in acceleration above. */
const KNEE_HZ = 60;

type Series = "setPointMm" | "encoderMm" | "measuredMm";

/** One way, with the plan taken off. */
interface Leg {
  /** Under Hann's window, scaled so that the mean of a bin's square is a one-sided density. */
  bins: Record<Series, Complex[]>;
  recording: AxisRecording;
}

export interface Cruise {
  legs: Leg[];
  binHz: number;
  /** The bins that the signal has. Two or more from any of them, there is only noise. */
  lineBins: number[];
  speedMmPerS: number;
}

export async function cruise(run: RunExperiment, machine: Machine, axis: AxisSpec): Promise<Cruise> {
  const { periodSeconds } = machine;
  const slot = machine.axes.indexOf(axis);
  const cycleTicks = cycleTicksFor(CYCLE_SECONDS, periodSeconds);
  const steadyTicks = CYCLES * cycleTicks;
  const marginMm = MOST.followingError * axis.followingErrorMm;
  const [direction, roomMm] = axis.maxMm >= -axis.minMm ? [1, axis.maxMm] : [-1, -axis.minMm];
  const fastestMmPerS = Math.min(CRUISE_MM_PER_S, axis.velocityMmPerS / 2);
  const { accelerationMmPerS2, jerkMmPerS3 } = axis.feed;
  const rampSeconds = fastestMmPerS / accelerationMmPerS2 + 2 * Math.sqrt(fastestMmPerS / jerkMmPerS3);
  const ticksOf = (seconds: number): number => Math.ceil(seconds / periodSeconds);
  const [rampTicks, fadeTicks] = [ticksOf(rampSeconds), ticksOf(LEAD_SECONDS.fade)];
  const fromTick = rampTicks + ticksOf(LEAD_SECONDS.before);
  const signalTicks = fromTick + steadyTicks + ticksOf(LEAD_SECONDS.after);
  const legSeconds = signalTicks * periodSeconds;
  const speedMmPerS = Math.min(fastestMmPerS, (0.9 * roomMm) / legSeconds);

  const lineHz = 1 / (cycleTicks * periodSeconds);
  const top = Math.min(LINES.topHz / lineHz, LINES.topShare * cycleTicks);
  const harmonics = spacedHarmonics(LINES.first, top, LINES.ratio);
  const shape = multisine(
    { cycleTicks, harmonics },
    harmonics.map((k) => 1 / (k * Math.hypot(1, (k * lineHz) / KNEE_HZ))),
  );
  const rateOf = (cycle: Float64Array): Float64Array => cycle.map((it, i) => (it - cycle.at(i - 1)!) / periodSeconds);
  const sizeMm = Math.min(
    marginMm / peak(shape),
    (MOST.speed * speedMmPerS) / peak(rateOf(shape)),
    (MOST.acceleration * axis.rapid.accelerationMmPerS2) / peak(rateOf(rateOf(shape))),
  );
  const screwMm = new Float64Array(signalTicks + 1).map((_, tick) => {
    const share = Math.min(Math.max(Math.min(tick - rampTicks, signalTicks - tick) / fadeTicks, 0), 1);
    return sizeMm * shape[tick % cycleTicks] * Math.sin((Math.PI * share) / 2) ** 2;
  });

  const script = new Script(axis, "coarse").withoutFeedback();
  const lines = [direction * speedMmPerS * legSeconds, 0].map((toMm) => {
    const line = script.moveTo(toMm, speedMmPerS);
    script.wait(0.1);
    return line;
  });
  const experiment = { title: `drive's response of ${axis.name}`, machine, records: script.records };
  const signals = lines.map((fromLine) => ({ slot, screwMm, fromLine }));
  const all = await record(run, experiment, signals);

  const legs = lines.map((line): Leg => {
    const recording = excerpt(all.axes[slot], all.lines.indexOf(line) + fromTick, steadyTicks);
    const binsOf = (name: Series): Complex[] => windowed(recording[name], periodSeconds);
    const bins = { setPointMm: binsOf("setPointMm"), encoderMm: binsOf("encoderMm"), measuredMm: binsOf("measuredMm") };
    return { bins, recording };
  });
  return { legs, binHz: lineHz / CYCLES, lineBins: harmonics.map((k) => CYCLES * k), speedMmPerS };
}

/** Less its straight line, and up to a quarter of the sampling rate. */
function windowed(series: Float64Array, periodSeconds: number): Complex[] {
  const { length } = series;
  const line = fitLine(indices(length), series);
  const scale = Math.sqrt((2 * periodSeconds) / (0.375 * length));
  const real = series.map((mm, tick) => scale * (mm - line.at(tick)) * Math.sin((Math.PI * tick) / length) ** 2);
  return indices(length / 4).map(fourierTransform(real));
}

/** A series over the set point at each line, with the scatter that the noise beside the line gives it. */
export function responseOf({ legs, binHz, lineBins }: Cruise, name: Series): MeasuredPoint[] {
  return lineBins.map((bin) => {
    const ratios = legs.map(({ bins }) => over(bins[name][bin], bins.setPointMm[bin]));
    const power = (series: Series, offsets: number[]): number =>
      mean(legs.flatMap(({ bins }) => offsets.map((offset) => magnitude(bins[series][bin + offset]) ** 2)));
    const noise = power(name, [-6, -4, -2, 2, 4, 6]);
    return {
      hertz: bin * binHz,
      response: scaled(ratios.reduce(plus), 1 / legs.length),
      uncertainty: Math.sqrt(noise / power("setPointMm", [0]) / legs.length),
      coherence: Math.max(0, 1 - noise / power(name, [0])),
    };
  });
}
