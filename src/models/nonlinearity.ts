// Heydemann's model of an interferometer's two signals (Applied Optics 20, 1981): a circle that offsets, unequal
// gains and a phase error have turned into an ellipse. Reading the angle from the ellipse gives a periodic error.

export interface Ellipse {
  /** The centre, p and q, in the signals' own unit. */
  cosineOffset: number;
  sineOffset: number;
  /** r: the cosine's amplitude over the sine's. */
  gainRatio: number;
  /** α: how far the signals are from quadrature. */
  skewRad: number;
}

export class EllipseCorrector {
  private readonly cosineOffset: number;
  private readonly sineOffset: number;
  private readonly shear: number;
  private readonly stretch: number;

  constructor({ cosineOffset, sineOffset, gainRatio, skewRad }: Ellipse) {
    this.cosineOffset = cosineOffset;
    this.sineOffset = sineOffset;
    this.shear = Math.tan(skewRad);
    this.stretch = gainRatio / Math.cos(skewRad);
  }

  /** The signals' distance from the centre, once the ellipse is a circle again. */
  radius(cosine: number, sine: number): number {
    return Math.hypot(cosine - this.cosineOffset, this.trueSine(cosine, sine));
  }

  /** The angle on that circle. */
  phaseRad(cosine: number, sine: number): number {
    return Math.atan2(this.trueSine(cosine, sine), cosine - this.cosineOffset);
  }

  /** The angle of the raw signals less the true one. */
  phaseErrorRad(cosine: number, sine: number): number {
    const trueCosine = cosine - this.cosineOffset;
    const trueSine = this.trueSine(cosine, sine);
    return Math.atan2(trueCosine * sine - trueSine * cosine, trueCosine * cosine + trueSine * sine);
  }

  private trueSine(cosine: number, sine: number): number {
    return this.shear * (cosine - this.cosineOffset) + this.stretch * (sine - this.sineOffset);
  }
}

export interface Optics {
  wavelengthNm: number;
  /** How often the beam goes to the moving mirror and back. */
  passes: number;
}

/** The travel that turns the signals' figure once. */
export function fringeMm({ wavelengthNm, passes }: Optics): number {
  return (wavelengthNm * 1e-6) / (2 * passes);
}

export function mmPerRadian(optics: Optics): number {
  return fringeMm(optics) / (2 * Math.PI);
}
