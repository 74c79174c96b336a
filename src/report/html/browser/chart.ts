import uPlot from "uplot";
import { type Plot, RUN_TIME, type Scale, type PlotSeries } from "../plot.js";
import { axis, formatValue } from "./axes.js";
import { drawGuides, drawLimits, drawRuler, nameGuides, shadeBands } from "./annotations.js";
import { colorOf, drawSeries, FONT, type PlotArea, traceLine } from "./draw.js";
import { cellAt, drawImage } from "./image.js";
import { fillLegend } from "./legend.js";
import { equalize, fullHeight, fullWidth, type ScaleRange, type View } from "./view.js";

const SELECTION = "#ffd33d";

/** One plot on the page: uPlot gives it scales, a cursor and a zoom box. */
export class Chart {
  readonly plot: Plot;
  /** The charts that zoom with this one, itself included. */
  group: Chart[] = [this];
  /** Hears which instant of the run is under the pointer, and may add words to the read-out. */
  onPoint?: (seconds: number | undefined) => string | undefined;
  private readonly element: HTMLElement;
  private readonly frame: uPlot;
  private readonly readout: HTMLElement;
  private readonly legend: Element;
  private readonly resizing: ResizeObserver;
  private zoomed: Partial<View> = {};
  private selection: ScaleRange[] = [];

  constructor(figure: HTMLElement, plot: Plot) {
    this.plot = plot;
    this.element = figure.querySelector(".chart")!;
    const scale = ({ log }: Scale): uPlot.Scale => ({
      time: false,
      distr: log ? 3 : 1,
      range: (_, min, max) => [min, max],
    });
    const namesGuides = plot.guides?.some(({ scale, label }) => scale === "x" && label);
    this.frame = new uPlot(
      {
        ...this.size(),
        padding: [plot.half || namesGuides ? 19 : 8, 14, 0, 0],
        scales: { x: scale(plot.x), y: scale(plot.y) },
        axes: [axis(plot.x, "x"), axis(plot.y, "y")],
        // The only data that uPlot holds are two corners of the view.
        series: [{}, { paths: () => null, points: { show: false } }],
        legend: { show: false },
        cursor: { y: false, points: { show: false }, drag: { x: true, y: true, uni: 24, dist: 4, setScale: false } },
        hooks: { draw: [() => this.draw()], setSelect: [() => this.zoomToBox()], setCursor: [() => this.point()] },
      },
      [
        [1, 2],
        [1, 2],
      ],
      this.element,
    );
    this.readout = this.frame.over.appendChild(document.createElement("output"));
    this.frame.over.addEventListener("dblclick", () => this.zoom({}));
    this.legend = figure.querySelector(".legend")!;
    fillLegend(this.legend, plot, () => this.refresh());
    this.resizing = new ResizeObserver(() => {
      this.frame.batch(() => this.frame.setSize(this.size()));
      this.refresh();
    });
    this.resizing.observe(this.element);
  }

  /** Draws the plot again after its data have changed, and keeps the zoom. */
  update(): void {
    if (this.plot.image) fillLegend(this.legend, this.plot, () => this.refresh());
    this.refresh();
  }

  /** Lays an element over a place on the scales, or hides it if that is out of view. */
  pin(element: HTMLElement, x: number, y: number): void {
    const surface = this.surface();
    const [left, top] = [surface.x(x), surface.y(y)];
    if (element.parentElement !== this.frame.over) this.frame.over.append(element);
    element.hidden = !(left >= 0 && left <= surface.width && top >= 0 && top <= surface.height);
    element.style.translate = `${left}px ${top}px`;
  }

  destroy(): void {
    this.resizing.disconnect();
    this.frame.destroy();
    this.legend.replaceChildren();
  }

  get overTime(): boolean {
    return this.plot.x.link === RUN_TIME.link;
  }

  /** A scale that is left out fits the data. */
  zoom(view: Partial<View>): void {
    for (const chart of this.group) {
      chart.zoomed = chart === this ? view : { x: view.x };
      chart.refresh();
    }
  }

  /** Marks these stretches of the run, in seconds. */
  select(stretches: ScaleRange[]): void {
    this.selection = stretches;
    this.frame.redraw();
  }

  private size(): { width: number; height: number } {
    return { width: this.element.clientWidth, height: this.element.clientHeight };
  }

  private refresh(): void {
    const x = this.zoomed.x ?? fullWidth(this.group.map((chart) => chart.plot));
    const wanted = { x, y: this.zoomed.y ?? fullHeight(this.plot, x) };
    // New labels can change the width of the plotting area, on which equal scales depend.
    for (let pass = this.plot.equalScales ? 2 : 1; pass > 0; pass--) {
      const view = this.plot.equalScales ? equalize(wanted, this.frame.bbox.width, this.frame.bbox.height) : wanted;
      this.frame.batch(() => this.frame.setData([view.x, view.y]));
      const described = (name: "x" | "y"): string => `${this.plot[name].label} from ${view[name].join(" to ")}`;
      this.element.role = "img";
      this.element.ariaLabel = `${described("y")}, against ${described("x")}`;
    }
  }

  private zoomToBox(): void {
    const { frame } = this;
    const { left, top, width, height } = frame.select;
    const x: ScaleRange = [frame.posToVal(left, "x"), frame.posToVal(left + width, "x")];
    const y: ScaleRange = [frame.posToVal(top + height, "y"), frame.posToVal(top, "y")];
    frame.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
    const resolvable = ([min, max]: ScaleRange): boolean => max - min > 1e-10 * Math.max(1, Math.abs(max));
    if (resolvable(x) && resolvable(y)) this.zoom({ x, y: height < frame.over.clientHeight - 1 ? y : undefined });
  }

  private surface(): PlotArea {
    const { frame } = this;
    return {
      context: frame.ctx,
      width: frame.bbox.width / uPlot.pxRatio,
      height: frame.bbox.height / uPlot.pxRatio,
      x: (value) => frame.valToPos(value, "x"),
      y: (value) => frame.valToPos(value, "y"),
    };
  }

  private draw(): void {
    const surface = this.surface();
    const { context } = surface;
    const { series, bands = [], guides = [], ruler, image } = this.plot;
    context.save();
    context.translate(this.frame.bbox.left, this.frame.bbox.top);
    context.scale(uPlot.pxRatio, uPlot.pxRatio);
    context.font = FONT;
    context.textAlign = "left";
    context.textBaseline = "top";
    nameGuides(surface, guides);
    context.beginPath();
    context.rect(0, 0, surface.width, surface.height);
    context.clip();
    if (image) drawImage(surface, image);
    this.drawSelection(surface);
    shadeBands(surface, bands);
    series.forEach((one, index) => one.hidden || drawSeries(surface, one, colorOf(one, index)));
    drawGuides(surface, guides);
    drawLimits(surface, bands);
    if (ruler) drawRuler(surface, ruler);
    context.restore();
  }

  private drawSelection(surface: PlotArea): void {
    const { context } = surface;
    context.save();
    context.fillStyle = context.strokeStyle = SELECTION;
    context.globalAlpha = this.overTime ? 0.14 : 0.7;
    context.lineWidth = 7;
    context.lineJoin = context.lineCap = "round";
    for (const [from, to] of this.overTime ? this.selection : []) {
      context.fillRect(surface.x(from), 0, Math.max(surface.x(to) - surface.x(from), 2), surface.height);
    }
    for (const series of this.plot.series) {
      const { seconds } = series;
      if (!seconds || series.hidden) continue;
      traceLine(surface, series, (i) => this.selection.some(([from, to]) => seconds[i] >= from && seconds[i] <= to));
      context.stroke();
    }
    context.restore();
  }

  /** The shown point that is nearest to a place in the plotting area. Over time, only the distance across counts. */
  private nearest(left: number, top: number): { series: PlotSeries; index: number } | undefined {
    const surface = this.surface();
    const upWeight = this.overTime ? 1e-3 : 1;
    let best;
    let least = Infinity;
    for (const series of this.plot.series.filter(({ hidden }) => !hidden)) {
      const { x, y, high = y } = series;
      for (let index = 0; index < x.length; index++) {
        const up = Math.max(surface.y(high[index]) - top, top - surface.y(y[index]), 0);
        const distance = (surface.x(x[index]) - left) ** 2 + (up * upWeight) ** 2;
        if (distance < least) [least, best] = [distance, { series, index }];
      }
    }
    return best;
  }

  private point(): void {
    const { left = -1, top = -1 } = this.frame.cursor;
    const found = left < 0 ? undefined : this.nearest(left, top);
    this.readout.textContent = "";
    const number = (name: "x" | "y", value: number): string => {
      const { min = 0, max = 0 } = this.frame.scales[name];
      return formatValue(value, (this.plot[name].log ? value : max - min) / 300);
    };
    const { image, x, y } = this.plot;
    const cell = image && left >= 0 && cellAt(image, this.frame.posToVal(left, "x"), this.frame.posToVal(top, "y"));
    if (cell)
      this.readout.textContent = `${cell.text} at ${number("x", cell.x)} ${x.unit}, ${number("y", cell.y)} ${y.unit}`;
    if (!found) return void this.onPoint?.(undefined);
    const { series, index } = found;
    const values = new Set([series.y, series.high ?? series.y].map((bound) => number("y", bound[index])));
    const words = this.onPoint?.((this.overTime ? series.x : series.seconds)?.[index]);
    const reading = `${series.label}: ${[...values].join(" to ")} ${this.plot.y.unit} at ${number("x", series.x[index])} ${this.plot.x.unit}`;
    this.readout.textContent = words ? `${reading}, ${words}` : reading;
  }
}
