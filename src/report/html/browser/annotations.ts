// What a plot shows beside its data: tolerances, guides and a ruler. Text is set from its top left corner.
import type { Band, Guide, Plot } from "../plot.js";
import { GREY, INK, type PlotArea } from "./draw.js";

const PASS = "#1a7f37";
const FAIL = "#cf222e";
const TEXT_HEIGHT = 13;
/** A tolerance at one instant is drawn this many pixels wide. */
const MIN_BAND_WIDTH = 8;

interface Box {
  left: number;
  top: number;
  width: number;
  height: number;
}

function write({ context }: PlotArea, text: string, left: number, top: number, color: string): void {
  context.fillStyle = "#ffffffd0";
  context.fillRect(left - 2, top - 1, context.measureText(text).width + 4, TEXT_HEIGHT);
  context.fillStyle = color;
  context.fillText(text, left, top);
}

/** The bands that are in view, each with its part of the plotting area. */
function placeBands(surface: PlotArea, bands: Band[]): (Band & Box)[] {
  return bands.flatMap((band) => {
    const [from, to] = [surface.x(band.from), surface.x(band.to)];
    const spread = Math.max(0, MIN_BAND_WIDTH - (to - from)) / 2;
    const [left, right] = [Math.max(from - spread, 0), Math.min(to + spread, surface.width)];
    const [top, bottom] = [surface.y(band.limit), surface.y(band.unsigned ? 0 : -band.limit)];
    return right > left ? [{ ...band, left, top, width: right - left, height: bottom - top }] : [];
  });
}

/** Green inside a limit that held, and red outside one that did not. The grid shows through, and overlaps do not add up. */
export function shadeBands(surface: PlotArea, bands: Band[]): void {
  const { context } = surface;
  const placed = placeBands(surface, bands);
  context.globalCompositeOperation = "darken";
  context.fillStyle = "#edf6ef";
  for (const { ok, left, top, width, height } of placed) if (ok) context.fillRect(left, top, width, height);
  context.fillStyle = "#ffebe9";
  for (const { left, top, width, height, unsigned } of placed.filter(({ ok }) => !ok)) {
    context.fillRect(left, 0, width, top);
    if (!unsigned) context.fillRect(left, top + height, width, surface.height - top - height);
  }
  context.globalCompositeOperation = "source-over";
}

/** The bands' edges, and each label that has room. They go over the data, which would hide a limit that it breaks. */
export function drawLimits(surface: PlotArea, bands: Band[]): void {
  const { context } = surface;
  const written: Pick<Box, "left" | "top">[] = [];
  for (const { ok, label = "", unsigned, left, top, width, height } of placeBands(surface, bands)) {
    const color = (context.fillStyle = ok ? PASS : FAIL);
    context.fillRect(left, Math.round(top) - 1, width, 1);
    if (!unsigned) context.fillRect(left, Math.round(top + height), width, 1);

    const length = context.measureText(label).width + 6;
    const start = left + width - length;
    const atTop = top > TEXT_HEIGHT + 2 ? top - TEXT_HEIGHT - 1 : Math.max(top, 0) + 3;
    const atBottom = Math.min(top + height, surface.height) - TEXT_HEIGHT - 1;
    const free = [atTop, atBottom].find((row) =>
      written.every((other) => Math.abs(other.left - start) > length || Math.abs(other.top - row) > TEXT_HEIGHT),
    );
    if (!label || length > width || free === undefined) continue;
    write(surface, label, start + 2, free, color);
    written.push({ left: start, top: free });
  }
}

function placeGuides(surface: PlotArea, guides: Guide[]): (Guide & { place: number })[] {
  return guides
    .map((guide) => ({ ...guide, place: Math.round(surface[guide.scale](guide.at)) + 0.5 }))
    .filter(({ scale, place }) => place >= 0 && place <= (scale === "x" ? surface.width : surface.height) + 1)
    .sort((a, b) => a.place - b.place);
}

export function drawGuides(surface: PlotArea, guides: Guide[]): void {
  const { context, width, height } = surface;
  context.save();
  context.lineWidth = 1;
  context.setLineDash([3, 3]);
  for (const { scale, place, label, limit } of placeGuides(surface, guides)) {
    context.strokeStyle = limit ? FAIL : GREY;
    context.beginPath();
    context.moveTo(scale === "x" ? place : 0, scale === "x" ? 0 : place);
    context.lineTo(scale === "x" ? place : width, scale === "x" ? height : place);
    context.stroke();
    if (scale === "x" || !label) continue;
    const top = place < height / 2 ? place + 4 : place - TEXT_HEIGHT - 1;
    write(surface, label, width - context.measureText(label).width - 4, top, limit ? FAIL : INK);
  }
  context.restore();
}

/** Names the vertical guides that have room, in the margin above the plotting area. */
export function nameGuides(surface: PlotArea, guides: Guide[]): void {
  let freeFrom = -Infinity;
  for (const { scale, place, label, limit } of placeGuides(surface, guides)) {
    if (scale === "y" || !label) continue;
    const length = surface.context.measureText(label).width;
    const left = Math.min(place, surface.width + 12 - length);
    if (left < freeFrom) continue;
    write(surface, label, left, -TEXT_HEIGHT - 1, limit ? FAIL : INK);
    freeFrom = left + length + 8;
  }
}

export function drawRuler(surface: PlotArea, { length, label }: NonNullable<Plot["ruler"]>): void {
  const { context } = surface;
  const pixels = Math.round(surface.x(length) - surface.x(0));
  const [left, top] = [8, surface.height - 9];
  if (pixels > surface.width - 2 * left) return;
  write(surface, label, left, top - TEXT_HEIGHT - 5, INK);
  context.fillRect(left, top, pixels, 1);
  for (const end of [left, left + pixels]) context.fillRect(end, top - 3, 1, 7);
}
