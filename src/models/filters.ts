/** (b0 + b1·z⁻¹ + b2·z⁻²) / (1 + a1·z⁻¹ + a2·z⁻²) */
export interface BiquadCoefficients {
  b0: number;
  b1: number;
  b2: number;
  a1: number;
  a2: number;
}

/** Coefficients of 1, s/ω and (s/ω)². */
type Quadratic = [number, number, number];

/** Tustin's transform, warped to be exact at `frequencyHz`. */
function tustin(top: Quadratic, bottom: Quadratic, frequencyHz: number, periodSeconds: number): BiquadCoefficients {
  const k = 1 / Math.tan(Math.PI * frequencyHz * periodSeconds);
  const expand = ([c0, c1, c2]: Quadratic): Quadratic => [
    c0 + c1 * k + c2 * k * k,
    2 * (c0 - c2 * k * k),
    c0 - c1 * k + c2 * k * k,
  ];
  const [b0, b1, b2] = expand(top);
  const [a0, a1, a2] = expand(bottom);
  return { b0: b0 / a0, b1: b1 / a0, b2: b2 / a0, a1: a1 / a0, a2: a2 / a0 };
}

/** Second-order Butterworth. */
export function lowpass(cutoffHz: number, periodSeconds: number): BiquadCoefficients {
  return tustin([1, 0, 0], [1, Math.SQRT2, 1], cutoffHz, periodSeconds);
}

/** `widthHz` lies between the half-power points. */
export function notch(frequencyHz: number, widthHz: number, periodSeconds: number): BiquadCoefficients {
  const gain = 1 / (1 + Math.tan(Math.PI * widthHz * periodSeconds));
  const middle = -2 * gain * Math.cos(2 * Math.PI * frequencyHz * periodSeconds);
  return { b0: gain, b1: middle, b2: gain, a1: middle, a2: 2 * gain - 1 };
}

/** A pair of zeros over a pair of poles: a notch if their frequencies are near, with a lead or a lag if not. */
export interface Biquad {
  zeroHz: number;
  zeroDamping: number;
  poleHz: number;
  poleDamping: number;
}

/** By z = exp(s·T), which keeps the zeros and the poles at their frequencies. Its gain at rest is 1. */
export function biquad(
  { zeroHz, zeroDamping, poleHz, poleDamping }: Biquad,
  periodSeconds: number,
): BiquadCoefficients {
  const pair = (hertz: number, damping: number): [number, number] => {
    const rad = 2 * Math.PI * hertz * periodSeconds;
    const spread = rad * Math.sqrt(Math.abs(1 - damping ** 2));
    const radius = Math.exp(-damping * rad);
    return [-2 * radius * (damping < 1 ? Math.cos(spread) : Math.cosh(spread)), radius ** 2];
  };
  const [[z1, z2], [a1, a2]] = [pair(zeroHz, zeroDamping), pair(poleHz, poleDamping)];
  const b0 = (1 + a1 + a2) / (1 + z1 + z2);
  return { b0, b1: b0 * z1, b2: b0 * z2, a1, a2 };
}

/** (1 + s/zero) / (1 + s/pole), by Tustin's transform. */
export function lead(zeroHz: number, poleHz: number, periodSeconds: number): BiquadCoefficients {
  const zero = 1 / (Math.PI * zeroHz * periodSeconds);
  const pole = 1 / (Math.PI * poleHz * periodSeconds);
  return { b0: (1 + zero) / (1 + pole), b1: (1 - zero) / (1 + pole), b2: 0, a1: (1 - pole) / (1 + pole), a2: 0 };
}

/** Runs a section of unit gain at rest. */
export class Filter {
  private readonly section: BiquadCoefficients;
  private first: number;
  private second: number;
  private value = 0;

  /** It starts as if `steady` had always been its input, so that switching it in causes no bump. */
  constructor(section: BiquadCoefficients, steady = 0) {
    this.section = section;
    this.first = steady * (1 - section.b0);
    this.second = steady * (section.b2 - section.a2);
  }

  /** Short enough for V8 to inline always, so that no number is boxed. */
  next(input: number): number {
    this.value = input;
    this.step();
    return this.value;
  }

  private step(): void {
    const { b0, b1, b2, a1, a2 } = this.section;
    const input = this.value;
    const output = (this.value = b0 * input + this.first);
    this.first = b1 * input - a1 * output + this.second;
    this.second = b2 * input - a2 * output;
  }
}
