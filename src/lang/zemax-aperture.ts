// The ring of a Zemax surface that its aperture covers. The part is that aperture, which may lie far off the axis.
import type { Refusal } from "./refusal.js";
import { find, type Line, numberAt, refusal, valueOf } from "./zemax-lines.js";

/** The least and the greatest distance from the axis. */
export interface Zone {
  innerMm: number;
  outerMm: number;
}

const APERTURE = /^(..AP|..OB|OBSC|SPID|UDAD)$/;

/** From the line's two values and the centre's distances along X and Y, where those values make an aperture. */
const SHAPES: Record<string, ((a: number, b: number, x: number, y: number) => number[] | false) | undefined> = {
  CLAP(least, most, x, y) {
    const offset = Math.hypot(x, y);
    return least >= 0 && most > least && [Math.max(0, offset - most, least - offset), offset + most];
  },
  SQAP: (a, b, x, y) =>
    a > 0 && b > 0 && [Math.hypot(Math.max(0, x - a), Math.max(0, y - b)), Math.hypot(x + a, y + b)],
};

const NAMES: Record<string, string | undefined> = {
  FLAP: "a floating aperture off the axis",
  ELAP: "an elliptical aperture",
  OBSC: "a circular obscuration",
  SQOB: "a rectangular obscuration",
  ELOB: "an elliptical obscuration",
  SPID: "a spider",
};

const GIVE_THE_ENDS = "Work out which radii the part covers, and give both from= and to=.";

export function readZone(lines: Line[], unitMm: number, file: string): Zone | Refusal | undefined {
  const [aperture, second] = lines.filter(({ keyword }) => APERTURE.test(keyword)) as (Line | undefined)[];
  const decentre = find(lines, "OBDC");
  const [x, y] = [0, 1].map((i) => (decentre ? Math.abs(numberAt(decentre, i, file)) : 0));
  const refuse = ({ number, keyword }: Line, what: string): Refusal =>
    refusal(`Line ${number} of ${file} has ${keyword}, ${what}.`, GIVE_THE_ENDS);
  if (aperture && second) return refuse(second, `a second aperture beside ${aperture.keyword}`);

  let radii;
  // A floating aperture follows the semi-diameter.
  if (!aperture || (aperture.keyword === "FLAP" && x + y === 0)) radii = [0, valueOf(lines, "DIAM", file)];
  else {
    const shape = SHAPES[aperture.keyword];
    if (!shape) return refuse(aperture, `${NAMES[aperture.keyword] ?? "a kind of aperture"}, which mprog cannot read`);
    radii = shape(numberAt(aperture, 0, file), numberAt(aperture, 1, file), x, y);
    if (!radii) return refuse(aperture, "whose sizes leave no aperture");
  }
  const [innerMm, outerMm] = radii.map((radius) => radius * unitMm);
  return outerMm > 0 && Number.isFinite(outerMm) ? { innerMm, outerMm } : undefined;
}
