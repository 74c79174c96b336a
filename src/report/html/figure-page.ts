// One self-contained page of figures and plots. Every command's report is this page.
import { createHash } from "node:crypto";
import packageJson from "../../../package.json" with { type: "json" };
import script from "./browser/main.ts?inline-text";
import style from "./browser/page.css?inline-text";
import { Markup, markup } from "./markup.js";
import type { Visits } from "./packed.js";
import { pageData } from "./page-data.js";
import type { Plot } from "./plot.js";

/** A headline number. */
export interface Figure {
  label: string;
  /** With its unit, such as `"12.4 nm"`. */
  value: string;
}

interface Row {
  cells: string[];
  /** Marks the row as passed or failed. */
  ok?: boolean;
  /** In a run's page, a click shows this line and this stretch of the run. */
  link?: { line?: number; fromSeconds: number; toSeconds: number };
}

export interface PageTable {
  title: string;
  columns: string[];
  rows: Row[];
  note?: string;
}

/** A paragraph under a short title. */
export interface Paragraph {
  title: string;
  text: string;
}

/** A part of a long page, under its own heading. */
export interface Section {
  title: string;
  /** What the part shows, for a reader who is new to it. */
  text?: string;
  points?: Paragraph[];
  tables?: PageTable[];
  plots?: Plot[];
}

/** Every string is shown as text, so a user's file names and comments may stand anywhere. */
export interface FigurePage {
  title: string;
  /** Where the numbers come from: say here whether they are simulated or measured. */
  subtitle: string;
  /** Without `ok`, it is neither a pass nor a failure. */
  verdict?: { ok?: boolean; text: string };
  /** Warnings, shown under the verdict. */
  notices?: string[];
  figures?: Figure[];
  tables?: PageTable[];
  plots: Plot[];
  /** After the page's own tables and plots. */
  sections?: Section[];
}

/** A program's listing, to stand beside the plots, and when its lines ran. */
export interface LinkedSource {
  listing: Markup | undefined;
  visits: Visits;
}

const SCRIPT = `/* Includes uPlot, copyright Leon Sorokin, MIT licence. */\n${script}`;
/** The page fetches nothing and runs no script but its own. */
const POLICY = `default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${createHash("sha256").update(SCRIPT).digest("base64")}'`;

function outcome(ok: boolean | undefined): string {
  return ok === undefined ? "neutral" : ok ? "pass" : "fail";
}

function table({ title, columns, rows, note }: PageTable): Markup {
  const judged = rows.some((row) => row.ok !== undefined);
  // A column of numbers is set flush right.
  const classes = columns.map((_, i) =>
    rows.every((row) => /^[-−+±≤]? ?\d|^(–|no data)?$/.test(row.cells[i])) ? "number" : "text",
  );
  const head = columns.map((name, i) => markup`<th class="${classes[i]}">${name}</th>`);
  const body = rows.map(({ cells, ok, link }) => {
    const target =
      link &&
      markup` tabindex="0" data-line="${link.line}" data-from="${link.fromSeconds}" data-to="${link.toSeconds}"`;
    const mark =
      ok === undefined ? markup`<td></td>` : markup`<td class="${outcome(ok)}">${ok ? "✓ pass" : "✗ fail"}</td>`;
    return markup`<tr${target}>${judged && mark}${cells.map((cell, i) => markup`<td class="${classes[i]}">${cell}</td>`)}</tr>\n`;
  });
  return markup`<section class="card"><h2>${title}</h2><div class="rows"><table>
<thead><tr>${judged && markup`<th class="text">Result</th>`}${head}</tr></thead>
<tbody>${body}</tbody></table></div>${note && markup`<p class="note">${note}</p>`}</section>\n`;
}

function frame({ title, note, half }: Plot): Markup {
  return markup`<figure class="card${half && " half"}"><figcaption><h2>${title}</h2><div class="legend"></div></figcaption>
<div class="chart"></div>${note && markup`<p class="note">${note}</p>`}</figure>\n`;
}

/** What stands between backticks is set as code. */
function prose(text: string): Markup[] {
  return text.split("`").map((part, i) => (i % 2 ? markup`<code>${part}</code>` : markup`${part}`));
}

function section({ title, text, points = [], tables = [], plots = [] }: Section, index: number): Markup {
  const items = points.map((point) => markup`<li><b>${point.title}</b> ${prose(point.text)}</li>\n`);
  return markup`<div class="part" id="part-${index + 1}"><h2>${title}</h2>${text && markup`<p>${prose(text)}</p>`}</div>
${items.length > 0 && markup`<ol class="card points">${items}</ol>`}${tables.map(table)}${plots.map(frame)}`;
}

export function figurePage(page: FigurePage, source?: LinkedSource): string {
  const { title, subtitle, verdict, notices = [], figures = [], tables = [], plots, sections = [] } = page;
  const everyPlot = [...plots, ...sections.flatMap((it) => it.plots ?? [])];
  const links = sections.map((it, i) => markup`<a href="#part-${i + 1}">${it.title}</a>`);
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${new Markup(style)}</style>
</head>
<body class="${source?.listing ? "with-source" : "alone"}">
<header>
<div><h1>${title}</h1><p class="subtitle">${subtitle}</p></div>
${verdict && markup`<p class="verdict ${outcome(verdict.ok)}">${verdict.text}</p>`}
</header>
${notices.map((notice) => markup`<p class="notice">${notice}</p>`)}
<dl class="figures">${figures.map(({ label, value }) => markup`<div><dt>${label}</dt><dd>${value}</dd></div>`)}</dl>
${links.length > 1 && markup`<nav>${links}</nav>\n`}<main>
<noscript><p class="notice">The plots need JavaScript.</p></noscript>
${tables.map(table)}${plots.map(frame)}${sections.map(section)}
</main>
${source?.listing && markup`<aside class="card">${source.listing}</aside>`}
<footer><span class="help">Drag on a plot to zoom; double-click to go back. Click a legend to hide or show a series.</span> <span>mprog ${packageJson.version}</span></footer>
<script type="application/json" id="data">${new Markup(pageData(everyPlot, source?.visits))}</script>
<script>${new Markup(SCRIPT)}</script>
</body>
</html>
`.text;
}
