import type { Plot } from "../plot.js";
import { colorOf } from "./draw.js";
import { fillScale } from "./image.js";

/** A button for each series, which hides or shows it. */
export function fillLegend(legend: Element, plot: Plot, onToggle: () => void): void {
  legend.replaceChildren();
  if (plot.image) fillScale(legend, plot.image);
  if (plot.series.length < 2) return;
  for (const [index, series] of plot.series.entries()) {
    const button = legend.appendChild(document.createElement("button"));
    button.textContent = series.label;
    button.className = series.style ?? "line";
    button.style.setProperty("--color", colorOf(series, index));
    button.ariaPressed = String(!series.hidden);
    button.addEventListener("click", () => {
      series.hidden = !series.hidden;
      button.ariaPressed = String(!series.hidden);
      onToggle();
    });
  }
}
