import { mapNumbers, mapVisits, pack, type PackedNumbers, type PageData, type Visits } from "./packed.js";
import type { Plot } from "./plot.js";
import { thin } from "./thin.js";
import { thinImage } from "./thin-image.js";

/** With the source, the tables and the script, this keeps a page under 5 MB. */
const MAX_BYTES = 3_800_000;
const MAX_POINTS = 16_384;
const MIN_POINTS = 8;
/** A cell of an image takes a fraction of the room of a point of a strip. */
const CELLS_PER_POINT = 4;

function packPage(plots: Plot[], visits: Visits | undefined, maxPoints: number): PageData {
  const arrays: PackedNumbers[] = [];
  const places = new Map<string, number>();
  const store = (values: ArrayLike<number>): number => {
    const packed = pack(values);
    const key = JSON.stringify(packed);
    if (!places.has(key)) places.set(key, arrays.push(packed) - 1);
    return places.get(key)!;
  };
  const thinned = plots.map((plot) => ({
    ...plot,
    series: plot.series.map((series) => thin(series, maxPoints)),
    image: plot.image && thinImage(plot.image, CELLS_PER_POINT * maxPoints),
  }));
  return { arrays, plots: thinned.map((plot) => mapNumbers(plot, store)), visits: visits && mapVisits(visits, store) };
}

/** The page's numbers as JSON that can stand inside a script element, thinned until they fit. */
export function pageData(plots: Plot[], visits?: Visits): string {
  for (let maxPoints = MAX_POINTS; ; maxPoints /= 2) {
    const json = JSON.stringify(packPage(plots, visits, maxPoints)).replaceAll("<", "\\u003c");
    if (Buffer.byteLength(json) <= MAX_BYTES || maxPoints === MIN_POINTS) return json;
  }
}
