// The fine stage: delay, DAC, slew limit, hysteresis and creep, and then the amplifier's lag and the modes, stepped exactly.
import { hysteresisOf } from "./hysteresis.js";

/** A decade and a half apart, which makes creep nearly logarithmic from 20 ms to a minute. */
export const CREEP_SECONDS = [0.03, 0.95, 30];
export const CREEP_DECADES = 1.5;

/** The first mode's frequency at a place. */
export function firstModeHz({ piezo, minMm, maxMm }, atMm) {
  return piezo.modes[0].hz * (1 + (piezo.resonanceShift * (2 * atMm - minMm - maxMm)) / (maxMm - minMm));
}

/** A mass on a spring, behind a lag of `lagSeconds`. Its state is one of its pair of poles, scaled to settle at the input. */
export class Mode {
  re = 0.0;
  im = 0.0;
  constructor({ hz, damping, share = 1 }, lagSeconds, periodSeconds) {
    Object.assign(this, { damping, share, lagSeconds, periodSeconds });
    this.tune(hz);
  }

  tune(hz) {
    const { damping, lagSeconds, periodSeconds } = this;
    const [decay, turn] = [2 * Math.PI * hz * damping, 2 * Math.PI * hz * Math.sqrt(1 - damping ** 2)];
    this.cos = Math.exp(-decay * periodSeconds) * Math.cos(turn * periodSeconds);
    this.sin = Math.exp(-decay * periodSeconds) * Math.sin(turn * periodSeconds);
    // Twice the pole's weight is (1 − j·decay/turn) / (1 + pole·lag).
    const [a, b, skew] = [1 - decay * lagSeconds, turn * lagSeconds, -decay / turn];
    this.weightRe = (a + skew * b) / (a * a + b * b);
    this.weightIm = (skew * a - b) / (a * a + b * b);
  }

  /** `lagged` is the held input after the lag alone, at the end of the tick. */
  next(held, lagged) {
    const off = this.re - held;
    this.re = held + this.cos * off - this.sin * this.im;
    this.im = this.sin * off + this.cos * this.im;
    return lagged + this.weightRe * (this.re - lagged) - this.weightIm * this.im;
  }
}

export class Piezo {
  um = 0.0;
  /** How far the first mode is from where it would rest. */
  ringingUm = 0.0;
  laggedUm = 0.0;
  share = 0.0;
  tunedAtMm = 0.0;
  slot = 0;

  constructor(axis, periodSeconds) {
    const { piezo } = axis;
    this.axis = axis;
    this.spanVolts = piezo.maxVolts - piezo.minVolts;
    this.restVolts = (piezo.maxVolts + piezo.minVolts) / 2;
    this.steps = 2 ** piezo.dacBits;
    this.sent = new Float64Array(piezo.delayTicks + 1);
    this.slew = (piezo.slewVoltsPerS * periodSeconds) / this.spanVolts;
    this.strokeUm = piezo.gain * piezo.strokeUm;
    this.hysteresis = hysteresisOf(piezo.hysteresis);
    this.creepShare = CREEP_DECADES * piezo.creepPerDecade;
    this.creepRates = Float64Array.from(CREEP_SECONDS, (seconds) => -Math.expm1(-periodSeconds / seconds));
    this.creptUm = new Float64Array(CREEP_SECONDS.length);
    this.lagRate = -Math.expm1(-periodSeconds / piezo.amplifierSeconds);
    this.modes = piezo.modes.map((mode) => new Mode(mode, piezo.amplifierSeconds, periodSeconds));
    this.modes[0].tune(firstModeHz(axis, 0));
  }

  step(volts, atMm) {
    const { sent, modes, creptUm, hysteresis } = this;
    if (Math.abs(atMm - this.tunedAtMm) > 0.05) modes[0].tune(firstModeHz(this.axis, (this.tunedAtMm = atMm)));
    const wanted = Math.max(-0.5, Math.min(0.5, (volts - this.restVolts) / this.spanVolts));
    sent[this.slot] = Math.floor(wanted * this.steps + 0.5) / this.steps;
    if (++this.slot === sent.length) this.slot = 0;
    const share = (this.share += Math.max(-this.slew, Math.min(this.slew, sent[this.slot] - this.share)));

    const freeUm = this.strokeUm * (hysteresis.steepest * share - hysteresis.weight * hysteresis.law.next(share));
    let heldUm = freeUm;
    for (let i = 0; i < creptUm.length; i++) {
      heldUm += creptUm[i];
      creptUm[i] += this.creepRates[i] * (this.creepShare * freeUm - creptUm[i]);
    }
    const laggedUm = (this.laggedUm += this.lagRate * (heldUm - this.laggedUm));
    let um = 0;
    for (let i = 0; i < modes.length; i++) {
      const modeUm = modes[i].next(heldUm, laggedUm);
      if (i === 0) this.ringingUm = modeUm - laggedUm;
      um += modes[i].share * modeUm;
    }
    this.um = um;
  }
}
