// The ring of a Zemax surface that its aperture covers. The part is that aperture, which may lie far off the axis.
import type { Refusal } from "../refusal.js";
import { GIVE_THE_ENDS, type ApertureRadii, rectangle, ring, type Zone, zoneOf } from "./surface.js";
import { find, type ZemaxLine, numberAt, refusal, valueOf } from "./zemax-lines.js";

const APERTURE = /^(..AP|..OB|OBSC|SPID|UDAD)$/;

const SHAPES: Record<string, ApertureRadii | undefined> = { CLAP: ring, SQAP: rectangle };

const NAMES: Record<string, string | undefined> = {
  FLAP: "a floating aperture off the axis",
  ELAP: "an elliptical aperture",
  OBSC: "a circular obscuration",
  SQOB: "a rectangular obscuration",
  ELOB: "an elliptical obscuration",
  SPID: "a spider",
};

export function readZone(lines: ZemaxLine[], unitMm: number, file: string): Zone | Refusal | undefined {
  const [aperture, second] = lines.filter(({ keyword }) => APERTURE.test(keyword)) as (ZemaxLine | undefined)[];
  const decentre = find(lines, "OBDC");
  const [x, y] = [0, 1].map((i) => (decentre ? Math.abs(numberAt(decentre, i, file)) : 0));
  const refuse = ({ number, keyword }: ZemaxLine, what: string): Refusal =>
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
  return zoneOf(radii, unitMm);
}
