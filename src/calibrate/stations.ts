// Readings gathered by the position at which they were taken, in memory that does not grow with their number.
import { InputError } from "../lang/diagnostic.js";
import type { Curve } from "../models/error-map.js";

const MOST_POSITIONS = 10_000;
/** Single readings are kept while a series has few, and then only the first of each station. */
const KEPT = { inAll: 20_000, ofEach: 10 };

export interface Station {
  atMm: number;
  count: number;
  meanMm: number;
  /** The sum of the squared distances from the mean. */
  squaresMm2: number;
  /** The first readings, in the order in which they were taken. Of a short file, all. */
  readingsMm: number[];
}

/** Positions that agree to a nanometre are one. */
export class Stations {
  count = 0;
  private readonly file: string;
  private readonly byNanometre = new Map<number, Station>();

  constructor(file: string) {
    this.file = file;
  }

  add(positionMm: number, readingMm: number): void {
    const nm = Math.round(positionMm * 1e6) + 0;
    let station = this.byNanometre.get(nm);
    if (!station) {
      if (this.byNanometre.size === MOST_POSITIONS) {
        throw new InputError(
          `${this.file} has more than ${MOST_POSITIONS} positions.`,
          "Average or thin the readings.",
        );
      }
      this.byNanometre.set(nm, (station = { atMm: nm / 1e6, count: 0, meanMm: 0, squaresMm2: 0, readingsMm: [] }));
    }
    // Welford's update, which loses no digits to a large mean.
    const beforeMm = readingMm - station.meanMm;
    station.meanMm += beforeMm / ++station.count;
    station.squaresMm2 += beforeMm * (readingMm - station.meanMm);
    if (++this.count <= KEPT.inAll || station.count <= KEPT.ofEach) station.readingsMm.push(readingMm);
  }

  /** By rising position. */
  sorted(): Station[] {
    return [...this.byNanometre.values()].sort((a, b) => a.atMm - b.atMm);
  }
}

/** The standard deviation, with the divisor n − 1. NaN after one reading. */
export function scatterMm({ squaresMm2, count }: Station): number {
  return Math.sqrt(squaresMm2 / (count - 1));
}

export function meanCurve(stations: Station[]): Curve {
  return { atMm: stations.map(({ atMm }) => atMm), errorMm: stations.map(({ meanMm }) => meanMm) };
}

/** The stations that were approached both ways. */
export function pairsOf(forward: Station[], reverse: Station[]): { up: Station; down: Station }[] {
  const reverseAt = new Map(reverse.map((station) => [station.atMm, station]));
  return forward.flatMap((up) => (reverseAt.has(up.atMm) ? { up, down: reverseAt.get(up.atMm)! } : []));
}
