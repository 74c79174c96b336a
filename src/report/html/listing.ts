import { type TokenRole, rolesOf } from "../../lang/format/roles.js";
import { round } from "../../models/digits.js";
import { counted, nanometres } from "../wording.js";
import { type Markup, markup, shorten } from "./markup.js";

const MAX_BYTES = 600_000;
const MAX_LINE_LENGTH = 500;
/** What an excerpt shows: the program's head, and this many lines of interest, each with its neighbours. */
const HEAD_LINES = 30;
const MAX_PLACES = 1200;
const CONTEXT = [0, -1, 1];
/** Short tags, since the listing has a budget of bytes. */
const TAGS: Partial<Record<TokenRole, string>> = { comment: "i", code: "b", keyword: "em" };

/** What the run found at the lines of the program. */
export interface LineNotes {
  /** The largest error while the line ran. */
  peakMm: ReadonlyMap<number, number>;
  /** Of an `expect` or a fault. */
  ok: ReadonlyMap<number, boolean>;
}

/** The lines to show of a program that is too long to show whole, the most telling first. */
function excerptLines({ peakMm, ok }: LineNotes): Set<number> {
  const judged = [...ok].sort(([, a], [, b]) => Number(a) - Number(b)).slice(0, MAX_PLACES / 2);
  const worst = [...peakMm].sort(([, a], [, b]) => b - a);
  const places = [...judged, ...worst].slice(0, MAX_PLACES).flatMap(([line]) => CONTEXT.map((step) => line + step));
  return new Set([...Array.from({ length: HEAD_LINES }, (_, i) => i + 1), ...places]);
}

/** One line of a program, cut to a length that a page can show. */
export function coloured(whole: string): Markup {
  const text = shorten(whole, MAX_LINE_LENGTH);
  let from = 0;
  const parts = rolesOf(text).flatMap(({ start, end, role }) => {
    const tag = TAGS[role];
    if (!tag) return [];
    const before = text.slice(from, start);
    from = end;
    return markup`${before}<${tag}>${text.slice(start, end)}</${tag}>`;
  });
  return markup`${parts}${text.slice(from)}`;
}

function gap(lines: number): Markup | false {
  return lines > 0 && markup`<div class="gap">${counted(lines, "line")} not shown</div>`;
}

/** The program as a page shows it, read in one pass and in bounded memory. IR has no text to show. */
export function listing(lines: Iterable<string>, notes: LineNotes): Markup | undefined {
  const largestMm = Math.max(...notes.peakMm.values());
  const row = (line: number, text: string): Markup => {
    const [ok, peakMm] = [notes.ok.get(line), notes.peakMm.get(line)];
    const share = Math.round((100 * (peakMm ?? 0)) / largestMm) || 0;
    const peak =
      peakMm !== undefined && markup`<data style="--share:${share}%">${nanometres(round(peakMm * 1e6, 2))}</data>`;
    const outcome = ok !== undefined && markup` class="${ok ? "pass" : "fail"}"`;
    return markup`<div data-line="${line}"${outcome}><code>${coloured(text)}</code>${peak}</div>`;
  };

  const wanted = excerptLines(notes);
  const rows = new Map<number, Markup>();
  let count = 0;
  let bytes = 0;
  for (const text of lines) {
    if (!wanted.has(++count) && bytes > MAX_BYTES) continue;
    rows.set(count, row(count, text));
    bytes += Buffer.byteLength(rows.get(count)!.text);
  }

  if (count === 0) return undefined;
  let shown = [...rows.keys()];
  if (bytes > MAX_BYTES) {
    let room = MAX_BYTES;
    const fits = (line: number): boolean => (room -= Buffer.byteLength(rows.get(line)!.text)) >= 0;
    shown = [...wanted].filter((line) => rows.has(line) && fits(line)).sort((a, b) => a - b);
  }
  const body = shown.map((line, i) => [gap(line - (shown[i - 1] ?? 0) - 1), rows.get(line)]);
  return markup`<div class="listing">${body}${gap(count - (shown.at(-1) ?? 0))}</div>`;
}
