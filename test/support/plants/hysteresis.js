// Four laws of hysteresis. Each takes the voltage as a share of its range, from −½ to ½, and gives how far the stack lags.

class Dahl {
  input = 0.0;
  lag = 0.0;
  constructor(shape) {
    this.slopeAtRest = 3 + 2 * shape;
  }

  next(input) {
    const step = this.slopeAtRest * (input - this.input);
    const half = Math.abs(step) / 2;
    this.input = input;
    return (this.lag = (this.lag * (1 - half) + step) / (1 + half));
  }
}

/** With an exponent of 2. */
class BoucWen {
  input = 0.0;
  lag = 0.0;
  constructor(shape) {
    this.slopeAtRest = 3.5;
    this.beta = 0.5 + 0.4 * shape;
  }

  next(input) {
    const parts = Math.ceil(Math.abs(input - this.input) * 50);
    const step = (this.slopeAtRest * (input - this.input)) / parts;
    for (let i = 0; i < parts; i++) {
      this.lag += step * (1 - this.lag * this.lag * (step * this.lag > 0 ? 1 : 1 - 2 * this.beta));
    }
    this.input = input;
    return this.lag;
  }
}

/**
 * Springs behind sliders, which is Maxwell's slip. With `skew`, a slider's weight depends on where it stands: a Preisach
 * density that is not uniform along the diagonal, so that the loop is not symmetric.
 */
class Sliders {
  constructor(count, spacing, skew) {
    this.reach = Float64Array.from({ length: count }, (_, i) => 0.4 * ((i + 1) / count) ** spacing);
    this.at = new Float64Array(count);
    this.skew = skew;
    this.slopeAtRest = count;
  }

  next(input) {
    const { reach, at, skew } = this;
    let lag = 0;
    for (let i = 0; i < at.length; i++) {
      if (input - at[i] > reach[i]) at[i] = input - reach[i];
      else if (at[i] - input > reach[i]) at[i] = input + reach[i];
      lag += input - at[i] * (1 + skew * at[i]);
    }
    return lag;
  }
}

const LAWS = {
  dahl: (shape) => new Dahl(shape),
  "bouc-wen": (shape) => new BoucWen(shape),
  maxwell: (shape) => new Sliders(5, 1.2 + 0.6 * shape, 0),
  preisach: (shape) => new Sliders(10, 1.5, 0.2 + 0.4 * shape),
};

/**
 * Extension over stroke is `steepest · input − weight · law.next(input)`. The major loop spans 1, and is `width` wide in
 * the middle. `atRest` is the slope for small swings about the middle.
 */
export function hysteresisOf({ law, width, shape }) {
  const trial = LAWS[law](shape);
  let input = 0;
  const [, , rising, top, falling, bottom] = [0.5, -0.5, 0, 0.5, 0, -0.5].map((to) => {
    const from = input;
    for (let i = 1; i < 100; i++) trial.next(from + ((to - from) * i) / 100);
    return trial.next((input = to));
  });
  const weight = width / (rising - falling);
  const steepest = 1 + weight * (top - bottom);
  return { law: LAWS[law](shape), weight, steepest, atRest: steepest - weight * trial.slopeAtRest };
}
