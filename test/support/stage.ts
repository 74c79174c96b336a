// A family of stages as rig modules, built apart from the simulator so that the controller meets what it was not tuned on.
import { Random } from "../../src/models/random.js";

const TAU = 2 * Math.PI;
const SUBSTEPS = 8;

/** A stiff, well damped stage on a good screw, in an ordinary room. Lengths are in micrometres. */
export const STAGE = {
  strokeUm: 40,
  /** True motion over what the data sheet says. */
  gain: 0.9,
  /** Hertz, damping ratio and share of the motion. */
  modes: [[1300, 0.25, 1]],
  amplifierSeconds: 60e-6,
  slewVoltsPerS: Infinity,
  delayTicks: 1,
  /** The share of the gain that a small swing lacks. */
  hysteresis: 0.15,
  driveHz: 60,
  driveDamping: 0.8,
  /** The drive's error at which the motor starts to slide, and the share of that force that is left once it does. */
  frictionUm: 0.1,
  slidingShare: 1,
  playUm: 0.4,
  cyclicUm: 0.3,
  countUm: 0.01,
  noiseUm: 0.002,
  /** What the room adds to the position at a time in seconds. */
  roomUm: (seconds) => 0.03 * Math.sin(TAU * 90 * seconds),
  /** From `seconds` on, these values replace the others, as when a payload is put on or a clamp comes loose. */
  change: undefined,
};

/** The machine file of someone who knows only the stroke and the laser's count, and then the stage's `toml`. */
export function dataSheet(stage) {
  const { strokeUm, countUm, toml = "" } = { ...STAGE, ...stage };
  return `axes = ["X"]\nlaser.resolution = "${countUm} um"\naxis.piezo.stroke = "${strokeUm} um"\n${toml}`;
}

/** The exact step of a mass on a spring whose anchor stands still: the matrix for offset and speed. */
function modeStep([hz, damping], seconds) {
  const [decay, turn] = [TAU * hz * damping, TAU * hz * Math.sqrt(1 - damping ** 2)];
  const [kept, cos, sin] = [Math.exp(-decay * seconds), Math.cos(turn * seconds), Math.sin(turn * seconds) / turn];
  return [cos + decay * sin, sin, -((TAU * hz) ** 2) * sin, cos - decay * sin].map((it) => kept * it);
}

/** One axis, X, with 0 to 150 V. */
export function openStage(differences, { periodSeconds, seed }) {
  const stage = { ...STAGE, ...differences };
  const random = new Random(seed, 0);
  const h = periodSeconds / SUBSTEPS;
  const sent = [];
  const modes = stage.modes.map(() => ({ um: 0, umPerS: 0 }));
  const trueMm = new Float64Array(1);
  let steps = stage.modes.map((mode) => modeStep(mode, h));
  let [seconds, volts, slackVolts, lastActingVolts, freeUm] = [0, 0, 0, 0, 0];
  let [lastSetUm, motorUm, motorUmPerS, heldUm, nutUm] = [0, 0, 0, 0, 0];

  function movePiezo(wantedVolts) {
    const most = stage.slewVoltsPerS * h;
    volts += Math.max(-most, Math.min(most, (wantedVolts - volts) * -Math.expm1(-h / stage.amplifierSeconds)));
    slackVolts = Math.max(volts - 3, Math.min(volts + 3, slackVolts));
    const actingVolts = volts + stage.hysteresis * (slackVolts - volts);
    freeUm += (stage.gain * stage.strokeUm * (actingVolts - lastActingVolts)) / 150;
    lastActingVolts = actingVolts;
    for (let i = 0; i < modes.length; i++) {
      const [mode, step] = [modes[i], steps[i]];
      const offUm = mode.um - freeUm;
      mode.um = freeUm + step[0] * offUm + step[1] * mode.umPerS;
      mode.umPerS = step[2] * offUm + step[3] * mode.umPerS;
    }
  }

  /** A PID drive, with forces as the error that would make them. */
  function moveScrew(setUm, setUmPerS) {
    const w = TAU * stage.driveHz;
    heldUm += 0.2 * w * (setUm - motorUm) * h;
    const forceUm = setUm - motorUm + heldUm + ((2 * stage.driveDamping) / w) * (setUmPerS - motorUmPerS);
    if (motorUmPerS === 0 && Math.abs(forceUm) <= stage.frictionUm) return;
    const way = Math.sign(motorUmPerS || forceUm);
    motorUmPerS += h * w * w * (forceUm - way * stage.frictionUm * stage.slidingShare);
    if (motorUmPerS * way < 0) motorUmPerS = 0;
    motorUm += h * motorUmPerS;
  }

  function exchange({ coarseMm, piezoVolts }, sensors) {
    if (seconds >= stage.change?.seconds) {
      Object.assign(stage, stage.change, { change: undefined });
      steps = stage.modes.map((mode) => modeStep(mode, h));
    }
    sent.unshift([coarseMm[0] * 1000, piezoVolts[0] - 75]);
    sent.length = Math.min(sent.length, 64);
    const setUm = sent[1]?.[0] ?? 0;
    for (let i = 1; i <= SUBSTEPS; i++) {
      moveScrew(lastSetUm + ((setUm - lastSetUm) * i) / SUBSTEPS, (setUm - lastSetUm) / periodSeconds);
      movePiezo(sent[stage.delayTicks]?.[1] ?? 0);
    }
    lastSetUm = setUm;
    seconds += periodSeconds;
    nutUm = Math.max(motorUm - stage.playUm / 2, Math.min(motorUm + stage.playUm / 2, nutUm));
    let um = nutUm + stage.cyclicUm * Math.sin((TAU * nutUm) / 2000) + stage.roomUm(seconds);
    for (let i = 0; i < modes.length; i++) um += stage.modes[i][2] * modes[i].um;
    trueMm[0] = um / 1000;
    sensors.laserMm[0] = (Math.round((um + stage.noiseUm * random.normal()) / stage.countUm) * stage.countUm) / 1000;
    sensors.encoderMm[0] = Math.round(motorUm * 65.536) / 65_536;
    sensors.airCelsius = sensors.materialCelsius = 20;
    sensors.airPascals = 101_325;
    sensors.airHumidityPercent = 50;
  }
  return { trueMm, exchange };
}
