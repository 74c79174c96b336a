// A profilometer's trace right across a turned part, which never lies quite level, centred or clean.
import type { Profilometer } from "../../machine/simulation.js";
import { Random } from "../../models/random.js";
import type { TurnedSurface } from "../../runtime/turned-surface.js";

/** Apart from the streams of the stage's own noise. */
const STREAM = 1000;

/** CSV of the surface's own heights, as after the instrument has allowed for its stylus. */
export function profileText(surface: TurnedSurface, instrument: Profilometer, seed: number): string {
  const { radiiMm, sagsMm, slopes, errorsMm } = surface;
  const random = new Random(seed, STREAM);
  const [someTiltRad, someDecentreMm, pistonMm] = [2e-3, 0.2, 0.5].map((most) => random.uniform(-most, most));
  const { noiseMm = 10e-6, tiltRad = someTiltRad, decentreMm = someDecentreMm, dust = 3 } = instrument;
  const outward = [...radiiMm.keys()].filter((i) => Number.isFinite(errorsMm[i]));
  const points = [-1, 1].flatMap((side) =>
    (side < 0 ? outward.filter((i) => radiiMm[i] > 0).reverse() : outward).map((i) => ({
      xMm: side * radiiMm[i],
      zMm: sagsMm[i] + errorsMm[i] * Math.hypot(1, slopes[i]),
    })),
  );
  for (let speck = 0; speck < dust; speck++) {
    const [at, halfWidth, heightMm] = [
      random.uniform(0, points.length),
      random.uniform(1, 6),
      random.uniform(2e-4, 2e-3),
    ];
    points.forEach((point, i) => (point.zMm += heightMm * Math.max(0, 1 - ((i - at) / halfWidth) ** 2)));
  }
  const [cosine, sine] = [Math.cos(tiltRad), Math.sin(tiltRad)];
  const rows = points.map(({ xMm, zMm }) => {
    const heightMm = pistonMm + xMm * sine + zMm * cosine + noiseMm * random.normal();
    return `${(decentreMm + xMm * cosine - zMm * sine).toFixed(7)},${heightMm.toFixed(7)}\n`;
  });
  return `# A simulated profilometer's trace\nposition (mm),height (mm)\n${rows.join("")}`;
}
