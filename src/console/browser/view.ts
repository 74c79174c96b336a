// The large picture: the open program's path with the tool on it, or the latest scan as it fills.
import { Chart } from "../../report/html/browser/chart.js";
import { mapNumbers, type PackedNumbers, unpack } from "../../report/html/packed.js";
import type { Plot } from "../../report/html/plot.js";
import type { ProgramInfo, ScanInfo } from "../protocol.js";
import { add, byId, onPress, setText } from "./dom.js";
import type { ServerLink } from "./link.js";

const SCAN_EVERY_MS = 200;

/** Returns what shows a program's path. */
export function showView(link: ServerLink): (program: ProgramInfo) => void {
  const channel = byId<HTMLSelectElement>("channel");
  const tool = Object.assign(document.createElement("i"), { id: "tool" });
  let shown: "path" | "scan" = "path";
  let program: ProgramInfo | undefined;
  let scan: ScanInfo | undefined;
  let chart: Chart | undefined;

  function draw(packed: Plot<PackedNumbers> | undefined, keepZoom: boolean): void {
    const plot = packed && mapNumbers(packed, unpack);
    const scalesOf = ({ x, y }: Plot): string => JSON.stringify([x, y]);
    if (chart && plot && keepZoom && scalesOf(chart.plot) === scalesOf(plot)) {
      Object.assign(chart.plot, plot);
      return chart.update();
    }
    chart?.destroy();
    chart = plot && new Chart(byId("view"), plot);
  }

  function show(which: typeof shown, keepZoom = false): void {
    shown = which;
    for (const name of ["path", "scan"]) byId(`show-${name}`).ariaPressed = String(name === shown);
    channel.hidden = shown === "path" || !scan;
    const plot = shown === "path" ? program?.path?.plot : scan?.plot;
    const noPath = program ? "This program has no path to show." : "Open a program to see its path.";
    setText(byId("view-empty"), plot ? "" : shown === "path" ? noPath : "A scan's image appears here as it is taken.");
    const progress = scan && `${scan.finished.toLocaleString("en")} of ${scan.points.toLocaleString("en")}`;
    setText(byId("view-note"), shown === "scan" ? (progress ?? "") : "");
    draw(plot, keepZoom);
  }

  let scanVersion = 0;
  let asking = false;
  /** One request at a time, with a rest after it that grows with its cost. */
  async function fetchScan(version: number): Promise<void> {
    [asking, scanVersion] = [true, version];
    const askedMs = performance.now();
    const latest = await link.call<ScanInfo | null>("scanImage", { channel: Math.max(channel.selectedIndex, 0) });
    const isNew = latest?.scan !== scan?.scan;
    scan = latest ?? scan;
    if (latest && scanVersion === version) scanVersion = latest.version;
    if (
      latest &&
      latest.channels.join("\n") !== [...channel.options].map(({ textContent }) => textContent).join("\n")
    ) {
      channel.replaceChildren();
      for (const name of latest.channels) add(channel, "option", name);
    }
    if (latest && (isNew || shown === "scan")) show("scan", !isNew);
    setTimeout(() => (asking = false), Math.max(SCAN_EVERY_MS, 10 * (performance.now() - askedMs)));
  }

  onPress(byId("show-path"), () => show("path"));
  onPress(byId("show-scan"), () => show("scan"));
  channel.addEventListener("change", () => (scanVersion = -1));
  link.on("report", (report) => {
    if (!report || document.hidden) return;
    if (report.scanVersion !== scanVersion && !asking) void fetchScan(report.scanVersion);
    const axes = shown === "path" && program?.path?.axes;
    if (axes) chart?.pin(tool, report.positionMm[axes[0]] ?? 0, report.positionMm[axes[1]] ?? 0);
  });
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => chart?.update());
  show("path");
  return (opened) => {
    // A page that is opened in the middle of a scan stays on that.
    const staysOnScan = !program && scan && link.report?.state === "running";
    program = opened;
    if (!staysOnScan) show("path");
  };
}
