// The first six of each kind of Forbes polynomial, as Optics Express 15, 5218 (2007) writes them out.
const WRITTEN_OUT = {
  qcon: (x) => [
    1,
    -(5 - 6 * x),
    15 - 14 * x * (3 - 2 * x),
    -(35 - 12 * x * (14 - x * (21 - 10 * x))),
    70 - 3 * x * (168 - 5 * x * (84 - 11 * x * (8 - 3 * x))),
    -(126 - x * (1260 - 11 * x * (420 - x * (720 - 13 * x * (45 - 14 * x))))),
  ],
  qbfs: (x) => [
    1,
    (13 - 16 * x) / Math.sqrt(19),
    Math.sqrt(2 / 95) * (29 - 4 * x * (25 - 19 * x)),
    Math.sqrt(2 / 2545) * (207 - 4 * x * (315 - x * (577 - 320 * x))),
    (7737 - 16 * x * (4653 - 2 * x * (7381 - 8 * x * (1168 - 509 * x)))) / (3 * Math.sqrt(131831)),
    (66657 - 32 * x * (28338 - x * (135325 - 8 * x * (35884 - x * (34661 - 12432 * x))))) / (3 * Math.sqrt(6632213)),
  ],
};

/** What a departure adds to the sag, by other arithmetic than the product's. */
export function departureMm({ kind, termsMm, normRadiusMm, innerMm, outerMm, powers }, c, conic, r) {
  if (kind === "table") {
    const power = powers === "even" ? 2 : 1;
    const x = (2 * (r ** power - innerMm ** power)) / (outerMm ** power - innerMm ** power) - 1;
    const angle = Math.acos(Math.max(-1, Math.min(1, x)));
    return termsMm.reduce((sum, term, n) => sum + term * (r / outerMm) ** 2 * Math.cos((n - 1) * angle));
  }
  const x = (r / normRadiusMm) ** 2;
  const polynomials = WRITTEN_OUT[kind](x);
  const sum = termsMm.reduce((total, term, m) => total + term * polynomials[m], 0);
  if (kind === "qcon") return x * x * sum;
  return x * (1 - x) * sum * Math.sqrt((1 - conic * (c * r) ** 2) / (1 - (1 + conic) * (c * r) ** 2));
}
