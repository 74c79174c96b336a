// Links the listing and the tables with the plots, both ways.
import type { Visits } from "../packed.js";
import type { Chart } from "./chart.js";
import type { ScaleRange } from "./view.js";

const MAX_STRETCHES = 500;

/** Gives one line of the listing a class, and scrolls the listing, but not the page, to it. */
function highlight(line: number | undefined, name: "pointed" | "chosen"): void {
  document.querySelector(`.listing .${name}`)?.classList.remove(name);
  const row = document.querySelector<HTMLElement>(`.listing [data-line="${line}"]`);
  if (!row) return;
  row.classList.add(name);
  const listing = row.parentElement!;
  const top = row.offsetTop - listing.scrollTop;
  if (top < 0 || top + row.offsetHeight > listing.clientHeight)
    listing.scrollTop = row.offsetTop - listing.clientHeight / 2;
}

export function linkSource(charts: Chart[], visits: Visits): void {
  const all = Array.from(visits.line, (line, i) => ({
    line: Math.round(line),
    stretch: [visits.fromSeconds[i], visits.fromSeconds[i] + visits.forSeconds[i]] as ScaleRange,
  }));
  // Directives take no time, so an instant belongs to a move, a dwell or a settle.
  const lasting = all.filter(({ stretch: [from, to] }) => to > from);

  for (const chart of charts) {
    chart.onPoint = (seconds) => {
      const visit =
        seconds === undefined ? undefined : (lasting.findLast(({ stretch }) => stretch[0] < seconds) ?? lasting[0]);
      highlight(visit?.line, "pointed");
      return visit?.line ? `line ${visit.line}` : undefined;
    };
  }

  let chosen: HTMLElement | undefined;
  function choose(element: HTMLElement): void {
    const { line } = element.dataset;
    // An `expect` stands for the stretch that it judged, in the listing as in the table.
    const row = element.closest("tr") ?? document.querySelector<HTMLElement>(`tr[data-line="${line}"]`);
    const { from, to } = row?.dataset ?? {};
    const again = element === chosen;
    chosen = again ? undefined : element;
    const ran = all.filter((visit) => visit.line === Number(line)).map(({ stretch }) => stretch);
    const stretches: ScaleRange[] = again ? [] : from ? [[Number(from), Number(to)]] : ran;
    highlight(again ? undefined : Number(line), "chosen");
    for (const chart of charts) chart.select(stretches.slice(0, MAX_STRETCHES));

    const clock = charts.find((chart) => chart.overTime);
    if (stretches.length === 0) return clock?.zoom({});
    const [start, end] = [stretches[0][0], stretches.at(-1)![1]];
    const margin = Math.max((end - start) * 0.05, end > start ? 0.002 : 0.05);
    clock?.zoom({ x: [Math.max(start - margin, 0), end + margin] });
  }

  const target = (event: Event): HTMLElement | null => (event.target as Element).closest("[data-line]");
  document.addEventListener("click", (event) => {
    const element = target(event);
    if (element) choose(element);
  });
  document.addEventListener("keydown", (event) => {
    if (event.key === "Enter") target(event)?.click();
  });
  highlight(Number(document.querySelector<HTMLElement>(".listing .fail")?.dataset.line), "pointed");
}
