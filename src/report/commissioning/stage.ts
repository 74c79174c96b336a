// How each piezo answers its command, with the loop open.
import { allModes, type Plant, plantResponse } from "../../calibrate/tuning/response.js";
import { extent } from "../../calibrate/statistics.js";
import type { AxisResponse, PlaceResponse } from "../../commission/response.js";
import { short } from "../calibration/findings.js";
import { type BodeCurve, curveOf, FREQUENCY, GAIN, gainSeries, responsePlots } from "../html/bode.js";
import type { Section, PageTable } from "../html/figure-page.js";
import type { Plot, PlotSeries } from "../html/plot.js";
import { pointJson } from "../tuning.js";
import { counted } from "../wording.js";
import { tableByAxis, colorOf, hertzText, percent } from "./part.js";

/** The place that the axis's model is from. */
function middleOf({ places, plant }: AxisResponse): PlaceResponse {
  return places.find((place) => place.plant === plant) ?? places[0];
}

export function resonanceRangeHz({ places }: AxisResponse): [number, number] {
  return extent(places.map(({ plant }) => plant.resonanceHz));
}

function resonanceRangeText(response: AxisResponse): string | undefined {
  const [low, high] = resonanceRangeHz(response).map(short);
  return low === high ? undefined : `${low} to ${high} Hz`;
}

function modeText(plant: Plant, index: number): string | undefined {
  const mode = allModes(plant).at(index);
  return mode && `${hertzText(mode.resonanceHz)}, damping ${short(mode.dampingRatio)}`;
}

function stageTable(responses: readonly AxisResponse[]): PageTable {
  return tableByAxis("Piezo stage", responses, {
    "First resonance": ({ plant }) => modeText(plant, 0),
    "Along the travel": resonanceRangeText,
    "Second resonance": ({ plant }) => modeText(plant, 1),
    "Third resonance": ({ plant }) => modeText(plant, 2),
    Delay: ({ plant }) => counted(plant.delayTicks, "tick"),
    "Amplifier's lag": ({ plant }) => `${short(1e6 * plant.amplifierSeconds)} µs`,
    "Slew limit": ({ slew }) =>
      slew &&
      (slew.voltsPerS
        ? `${short(slew.voltsPerS / 1000)} V/ms`
        : `none under ${short(slew.triedVoltsPerS / 1000)} V/ms`),
    "Gain for small moves, with no table": ({ smallSignalGain }) => percent(smallSignalGain),
    "Model's misfit": ({ places }) => percent(Math.max(...places.map(({ misfit }) => misfit))),
  });
}

function responseCurves(response: AxisResponse): BodeCurve[] {
  const { axis, places, plant } = response;
  const [color, middle] = [colorOf(axis), middleOf(response)];
  const hertz = middle.points.map((point) => point.hertz);
  const values = hertz.map(plantResponse({ ...plant, unmodelled: undefined }));
  const elsewhere = places.filter((place) => place !== middle);
  return [
    curveOf(middle.points, { label: `${axis} measured`, color, pale: true }),
    { label: `${axis} fitted`, color, hertz, values },
    ...elsewhere.map(({ points, positionMm }) =>
      curveOf(points, { label: `${axis} at ${short(positionMm)} mm`, color, style: "hairline", hidden: true }),
    ),
  ];
}

function couplingPlots(responses: readonly AxisResponse[]): Plot[] {
  const curves = responses.flatMap((response) =>
    middleOf(response).cross.map(({ axis, points }, i) =>
      curveOf(points, {
        label: `${response.axis} moves ${axis}`,
        color: colorOf(response.axis),
        pale: i > 0,
        style: "hairline",
      }),
    ),
  );
  const note =
    "The motion that one axis's piezo causes in another axis. −40 dB is 1 %. A ragged line is the noise of the measurement.";
  return curves.length > 0
    ? [{ title: "Coupling", note, half: true, x: FREQUENCY, y: GAIN, series: curves.map(gainSeries) }]
    : [];
}

export function stageSection(responses: readonly AxisResponse[]): Section {
  const coherences = responses.map((response): PlotSeries => {
    const { points } = middleOf(response);
    const [x, y] = [points.map((it) => it.hertz), points.map((it) => it.coherence)];
    return { label: response.axis, color: colorOf(response.axis), style: "points", x, y };
  });
  return {
    title: "The stage",
    text: "Each piezo was shaken by many small sines at once, with the feedback off. The fitted model is what the feedforward and the twin use. A gain is the laser's reading divided by the commanded motion, with the hysteresis table in use.",
    tables: [stageTable(responses)],
    plots: [
      ...responsePlots("Response", responses.flatMap(responseCurves)),
      {
        title: "Coherence",
        note: "The share of the reading that the command explains. Near 1, the measurement can be trusted.",
        half: true,
        x: FREQUENCY,
        y: { label: "Coherence", unit: "" },
        series: coherences,
        guides: [{ scale: "y", at: 1 }],
      },
      ...couplingPlots(responses),
    ],
  };
}

export function stageJson(response: AxisResponse): object {
  const { plant, places, smallSignalGain, slew } = response;
  return {
    smallSignalGain,
    modes: allModes(plant),
    amplifierSeconds: plant.amplifierSeconds,
    delayTicks: plant.delayTicks,
    slewVoltsPerS: slew?.voltsPerS ?? null,
    places: places.map(({ positionMm, plant: { resonanceHz }, misfit }) => ({
      positionMm,
      resonanceHz,
      misfitPercent: 100 * misfit,
    })),
    response: middleOf(response).points.map((point) => ({ ...pointJson(point), coherence: point.coherence })),
  };
}
