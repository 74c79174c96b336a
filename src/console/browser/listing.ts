// The program's text. Only the lines in view are fetched and drawn, so its length does not matter.
import type { Diagnostic } from "../../lang/diagnostic.js";
import { CONSOLE_LIMITS, type ProgramInfo } from "../protocol.js";
import { add, byId } from "./dom.js";
import type { ServerLink } from "./link.js";

/** As in the style sheet. */
const LINE_PIXELS = 20;
/** Browsers make nothing much taller. */
const MOST_PIXELS = 8e6;
const FETCH_EVERY_MS = 30;

export class ListingView {
  private readonly link: ServerLink;
  private readonly box = byId("listing");
  private lines = 0;
  private marked = new Map<number, Diagnostic["severity"]>();
  private fetched = { from: 1, html: [] as string[] };
  private fetching = false;
  private present: number | null = null;

  constructor(link: ServerLink) {
    this.link = link;
    this.box.addEventListener("scroll", () => this.draw());
    new ResizeObserver(() => this.draw()).observe(this.box);
  }

  open({ file, lines, diagnostics }: ProgramInfo): void {
    this.lines = lines;
    this.marked = new Map();
    for (const { line, severity } of diagnostics.filter((one) => one.file === file))
      if (this.marked.get(line) !== "error") this.marked.set(line, severity);
    this.fetched = { from: 1, html: [] };
    byId("spacer").style.height = `${Math.min((lines + 1) * LINE_PIXELS, MOST_PIXELS)}px`;
    this.box.style.setProperty("--digits", String(String(lines).length));
    this.draw();
  }

  /** Marks the line under way, and keeps it in view. */
  follow(line: number | null): void {
    if (line === this.present) return;
    this.present = line;
    if (line !== null) this.reveal(line);
    this.draw();
  }

  reveal(line: number): void {
    const { first, rows, pixelsPerLine } = this.inView();
    if (line < first || line >= first + rows - 1) this.box.scrollTop = (line - 1 - rows / 3) * pixelsPerLine;
  }

  private inView(): { first: number; rows: number; pixelsPerLine: number } {
    const { clientHeight, scrollHeight, scrollTop } = this.box;
    const rows = Math.floor(clientHeight / LINE_PIXELS);
    const pixelsPerLine = (scrollHeight - clientHeight) / Math.max(this.lines - rows, 1) || LINE_PIXELS;
    return { first: 1 + Math.round(scrollTop / pixelsPerLine), rows, pixelsPerLine };
  }

  private draw(): void {
    const { first, rows } = this.inView();
    const last = Math.min(first + Math.min(rows, CONSOLE_LIMITS.linesAtOnce / 2), this.lines);
    const { from, html } = this.fetched;
    if (last >= first && (first < from || last >= from + html.length)) return void this.fetch(first);
    const list = byId("lines");
    list.replaceChildren();
    for (let line = first; line <= last; line++) {
      const row = add(list, "div", "", this.marked.get(line));
      row.dataset.line = String(line);
      if (line === this.present) row.ariaCurrent = "step";
      // The server has escaped the program's text, and added only the tags that colour it.
      add(row, "code").innerHTML = html[line - from];
    }
  }

  private async fetch(first: number): Promise<void> {
    if (this.fetching) return;
    this.fetching = true;
    const count = CONSOLE_LIMITS.linesAtOnce;
    const [from, before] = [Math.max(first - count / 4, 1), this.fetched];
    const html = await this.link.call<string[]>("lines", { from, count });
    if (html && this.fetched === before) this.fetched = { from, html };
    if (html) this.draw();
    setTimeout(() => {
      this.fetching = false;
      if (html) this.draw();
    }, FETCH_EVERY_MS);
  }
}
