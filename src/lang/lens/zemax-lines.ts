// The lines of a Zemax lens file (.zmx): a keyword and its values, in which SURF opens a surface.
import { Refusal } from "../refusal.js";
import { MAX_LINES, numberIn, quoted } from "./surface.js";

/** A line break, or the keyword and first two values of a line that bears on a surface's shape or aperture. */
const TOKEN =
  /\r\n?|\n|(?<![^\r\n])[^\S\r\n]*(UNIT|SURF|TYPE|CURV|CONI|DIAM|PARM|XDAT|[A-Z]{2}(?:AP|OB)|OBSC|OBDC|SPID|UDAD)(?!\S)[^\S\r\n]*(\S*)[^\S\r\n]*(\S*)/gi;

export interface ZemaxLine {
  number: number;
  keyword: string;
  /** Empty where the line has fewer. */
  values: [string, string];
}

export const SAVE_AGAIN =
  "Save the lens again from OpticStudio as a sequential .zmx file, or fetch it again from its vendor.";

function* linesOf(text: string, file: string): Generator<ZemaxLine> {
  let [number, count] = [1, 0];
  for (const [, keyword, first, second] of text.matchAll(TOKEN)) {
    if (!keyword) number++;
    else if (++count <= MAX_LINES) yield { number, keyword: keyword.toUpperCase(), values: [first, second] };
    else throw refusal(`${file} has more than ${MAX_LINES} lines of surface data.`, "Save the one lens on its own.");
  }
}

export function splitSurfaces(text: string, file: string): { header: ZemaxLine[]; surfaces: Map<number, ZemaxLine[]> } {
  const header: ZemaxLine[] = [];
  const surfaces = new Map<number, ZemaxLine[]>();
  let current = header;
  for (const line of linesOf(text, file)) {
    if (line.keyword !== "SURF") {
      current.push(line);
      continue;
    }
    const number = numberAt(line, 0, file);
    if (surfaces.has(number)) throw refusal(`${file} has surface ${number} twice.`, SAVE_AGAIN);
    surfaces.set(number, (current = []));
  }
  if (surfaces.size === 0) throw refusal(`${file} is not a Zemax lens file: it has no SURF line.`, SAVE_AGAIN);
  return { header, surfaces };
}

export function find(lines: ZemaxLine[], keyword: string): ZemaxLine | undefined {
  return lines.find((line) => line.keyword === keyword);
}

export function valueOf(lines: ZemaxLine[], keyword: string, file: string): number {
  const line = find(lines, keyword);
  return line ? numberAt(line, 0, file) : 0;
}

export function numberAt({ number, keyword, values }: ZemaxLine, position: number, file: string): number {
  const text = values[position];
  // Zemax writes a decimal comma where Windows is set to one.
  const value = numberIn(text.replace(",", "."));
  if (!Number.isNaN(value)) return value;
  throw refusal(`Line ${number} of ${file} has ${quoted(text)} where ${keyword} needs a number.`, SAVE_AGAIN);
}

export function refusal(message: string, hint: string): Refusal {
  return new Refusal("invalid-zemax", message, hint, '"');
}
