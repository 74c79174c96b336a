// The last half minute of each axis's error: the size of its peak between two reports.
import { AXES } from "../../lang/axes.js";
import { Chart } from "../../report/html/browser/chart.js";
import type { MachineInfo } from "../../session/types.js";
import { byId, setText } from "./dom.js";
import type { ServerLink } from "./link.js";

const SHOWN_SECONDS = 30;
const DRAWN_EVERY_MS = 190;

export function showErrorPlot(link: ServerLink, { axes }: MachineInfo): void {
  const seconds: number[] = [];
  const series = axes.map(({ name }) => ({
    label: name,
    color: AXES.indexOf(name),
    x: [] as number[],
    y: [] as number[],
  }));
  const chart = new Chart(byId("error"), {
    title: "Following error",
    x: { label: "Time", unit: "s" },
    y: { label: "Peak", unit: "nm" },
    guides: [{ scale: "y", at: 0 }],
    series,
  });
  chart.zoom({ x: [-SHOWN_SECONDS, 0] });
  byId("error").addEventListener("dblclick", () => chart.zoom({ x: [-SHOWN_SECONDS, 0] }));

  let drawnMs = -Infinity;
  link.on("report", (report) => {
    if (!report) return;
    const now = report.sentMs / 1000;
    seconds.push(now);
    for (const { label, y } of series) y.push(Math.abs(report.peakErrorNm[label] ?? NaN));
    const old = seconds.findIndex((then) => now - then <= SHOWN_SECONDS);
    for (const values of [seconds, ...series.map(({ y }) => y)]) values.splice(0, old);
    if (document.hidden || report.sentMs - drawnMs < DRAWN_EVERY_MS) return;
    drawnMs = report.sentMs;
    const ago = seconds.map((then) => then - now);
    for (const one of series) one.x = ago;
    chart.update();
    const peakNm = Math.max(0, ...series.flatMap(({ y }) => y.filter(Number.isFinite)));
    const peak = peakNm < 1000 ? `${peakNm.toFixed(1)} nm` : `${(peakNm / 1000).toFixed(2)} µm`;
    setText(byId("error-note"), `Peak ${peak} in ${SHOWN_SECONDS} s`);
  });
}
