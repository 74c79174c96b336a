export interface Complex {
  re: number;
  im: number;
}

export const ONE: Complex = { re: 1, im: 0 };

export function polar(size: number, angleRad: number): Complex {
  return { re: size * Math.cos(angleRad), im: size * Math.sin(angleRad) };
}

export function plus(a: Complex, b: Complex): Complex {
  return { re: a.re + b.re, im: a.im + b.im };
}

export function minus(a: Complex, b: Complex): Complex {
  return { re: a.re - b.re, im: a.im - b.im };
}

export function scaled(a: Complex, factor: number): Complex {
  return { re: a.re * factor, im: a.im * factor };
}

export function times(a: Complex, b: Complex): Complex {
  return { re: a.re * b.re - a.im * b.im, im: a.re * b.im + a.im * b.re };
}

export function over(a: Complex, b: Complex): Complex {
  const square = b.re * b.re + b.im * b.im;
  return { re: (a.re * b.re + a.im * b.im) / square, im: (a.im * b.re - a.re * b.im) / square };
}

export function conjugate({ re, im }: Complex): Complex {
  return { re, im: -im };
}

export function magnitude({ re, im }: Complex): number {
  return Math.sqrt(re * re + im * im);
}

export function angleRad({ re, im }: Complex): number {
  return Math.atan2(im, re);
}

/** c0 + c1·x + c2·x² + … */
export function polynomial(coefficients: readonly number[], x: Complex): Complex {
  let re = 0;
  let im = 0;
  for (let i = coefficients.length - 1; i >= 0; i--) {
    const nextRe = re * x.re - im * x.im + coefficients[i];
    im = re * x.im + im * x.re;
    re = nextRe;
  }
  return { re, im };
}
