// The coarse stage: a drive's cascade, friction, lost motion, the screw's errors, and what the carriage's acceleration bends.
import { Drift } from "./dice.js";
import { Mode } from "./piezo.js";

const STEP_SECONDS = 70e-6;

export class Screw {
  /** The carriage, and the motor as nominal travel. */
  um = 0.0;
  motorUm = 0.0;
  umPerS = 0.0;
  integralUm = 0.0;
  /** Friction over its sliding value. */
  bristle = 0.0;
  setUm = 0.0;
  nutUm = 0.0;
  lastNutUm = 0.0;
  zeroUm = 0.0;
  slot = 0;

  constructor({ screw, piezo, minMm, maxMm }, dice, periodSeconds) {
    this.screw = screw;
    this.periodSeconds = periodSeconds;
    this.steps = Math.ceil(periodSeconds / STEP_SECONDS);
    this.sent = new Float64Array(piezo.delayTicks + 1);
    this.middleUm = 500 * (minMm + maxMm);
    this.perHalfTravel = 1 / (500 * (maxMm - minMm));
    this.roughness = new Drift(dice, screw.friction.roughness, screw.friction.roughnessHz, periodSeconds);
    this.harmonics = Float64Array.from(
      screw.cyclic.flatMap(({ um, phase }) => [um * Math.cos(phase), um * Math.sin(phase)]),
    );
    const springs = [screw.nut, screw.carriedPayload && piezo.modes[0]].filter(Boolean);
    this.springs = springs.map((spring) => new Mode(spring, 0, periodSeconds));
    this.sags = Float64Array.from(springs, ({ hz }) => -1 / (2 * Math.PI * hz * periodSeconds) ** 2);
    this.playOffsetUm = screw.startInPlay * this.halfPlayUm(0);
    this.zeroUm = this.errorUm(0);
  }

  /** From −1 to 1 over the travel. */
  place(um) {
    return (um - this.middleUm) * this.perHalfTravel;
  }

  halfPlayUm(um) {
    const place = this.place(um);
    return 0.5 * this.screw.lostMotionUm * (1 - this.screw.lostMotionTaper * place * place);
  }

  /** The carriage's position less the nut's nominal one. */
  errorUm(um) {
    const { screw, harmonics } = this;
    const angle = (2e-3 * Math.PI * um) / screw.leadMm;
    const cos1 = Math.cos(angle);
    const sin1 = Math.sin(angle);
    const place = this.place(um);
    let errorUm = screw.leadError * um + screw.bowUm * place * place - this.zeroUm;
    for (let i = 0, cos = cos1, sin = sin1; i < harmonics.length; i += 2) {
      errorUm += harmonics[i] * sin + harmonics[i + 1] * cos;
      const next = cos * cos1 - sin * sin1;
      sin = sin * cos1 + cos * sin1;
      cos = next;
    }
    return errorUm;
  }

  /** The drive draws a straight line between set points. */
  turn(toUm) {
    const { screw, steps } = this;
    const { friction } = screw;
    const h = this.periodSeconds / steps;
    const setUmPerS = (toUm - this.setUm) / this.periodSeconds;
    const slidingUmPerS2 = friction.umPerS2 * (1 + this.roughness.next());
    let { motorUm, umPerS, integralUm, bristle, setUm } = this;
    const slow = umPerS / friction.stribeckUmPerS;
    const perLimit = 1 / (1 + friction.stiction / (1 + slow * slow));
    const perUmPerS = h / friction.preslidingUm;
    for (let i = 0; i < steps; i++) {
      const lackUmPerS = screw.positionLoopRadPerS * (setUm - motorUm) + screw.feedforward * setUmPerS - umPerS;
      let push = screw.velocityLoopRadPerS * (lackUmPerS + screw.integralRadPerS * integralUm);
      if (Math.abs(push) < screw.peakUmPerS2) integralUm += h * lackUmPerS;
      else push = Math.sign(push) * screw.peakUmPerS2;
      const slip = umPerS * perUmPerS;
      bristle = (bristle + slip) / (1 + Math.abs(slip) * perLimit);
      umPerS += h * (push - screw.dragPerS * umPerS - slidingUmPerS2 * bristle);
      motorUm += h * umPerS;
      setUm += h * setUmPerS;
    }
    this.motorUm = motorUm;
    this.umPerS = umPerS;
    this.integralUm = integralUm;
    this.bristle = bristle;
    this.setUm = toUm;
  }

  step(setMm) {
    const { sent, springs } = this;
    sent[this.slot] = 1000 * setMm;
    if (++this.slot === sent.length) this.slot = 0;
    this.turn(sent[this.slot]);

    const halfUm = this.halfPlayUm(this.nutUm);
    const middleUm = this.motorUm - this.playOffsetUm;
    const nutUm = Math.max(middleUm - halfUm, Math.min(middleUm + halfUm, this.nutUm));
    const bendUm = nutUm - 2 * this.nutUm + this.lastNutUm;
    this.lastNutUm = this.nutUm;
    this.nutUm = nutUm;
    let um = nutUm + this.errorUm(nutUm);
    for (let i = 0; i < springs.length; i++) um += springs[i].next(this.sags[i] * bendUm, 0);
    this.um = um;
  }
}
