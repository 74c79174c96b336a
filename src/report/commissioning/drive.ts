// How each screw's own drive follows its set point.
import { cascadeAt } from "../../commission/drive/cascade.js";
import type { MeasuredDrive } from "../../commission/drive/measure.js";
import { short, shortLength } from "../calibration/findings.js";
import { type BodeCurve, curveOf, FREQUENCY, responsePlots } from "../html/bode.js";
import type { Section } from "../html/figure-page.js";
import { tableByAxis, colorOf, hertzText, percent } from "./part.js";

export function driveSection(drives: readonly MeasuredDrive[], periodSeconds: number): Section {
  const curves = drives.flatMap(({ axis, encoder, laser, cascade }): BodeCurve[] => {
    const [color, hertz] = [colorOf(axis), encoder.map((it) => it.hertz)];
    const values = hertz.map((at) => cascadeAt(cascade, at, periodSeconds).following);
    return [
      curveOf(encoder, { label: `${axis} motor`, color, pale: true }),
      { label: `${axis} fitted`, color, hertz, values },
      curveOf(laser, { label: `${axis} tool`, color, style: "dashed" }),
    ];
  });
  const table = tableByAxis(
    "Drive",
    drives,
    {
      "Position loop": ({ cascade }) => hertzText(cascade.positionHz),
      "Velocity loop": ({ cascade }) => hertzText(cascade.velocityHz),
      "Velocity feedforward": ({ cascade }) => percent(cascade.velocityFeedforward),
      Friction: ({ friction }) => `${short(friction.mmPerS2)} mm/s²`,
      "Builds up over": ({ friction }) => shortLength(friction.preslidingMm),
      "Its uneven part, RMS": ({ roughness }) => `${short(roughness.mmPerS2)} mm/s²`,
      "Encoder's count": ({ countMm }) => shortLength(countMm),
      "Tool rings on the motor at": ({ modes }) => modes.map((it) => hertzText(it.resonanceHz)).join(", ") || undefined,
    },
    "Friction is given as the acceleration that it would cause.",
  );
  return {
    title: "The drives",
    text: "Each screw was shaken while it cruised. The motor is read by its encoder and the tool by the laser; where the two curves differ, something between the motor and the tool is flexing.",
    tables: [table],
    plots: responsePlots("Drive", curves, { ...FREQUENCY, link: "drive" }),
  };
}

export function driveJson({ cascade, friction, roughness, countMm, modes }: MeasuredDrive): object {
  return {
    ...cascade,
    frictionMmPerS2: friction.mmPerS2,
    preslidingMm: friction.preslidingMm,
    roughnessMmPerS2: roughness.mmPerS2,
    countMm,
    modes,
  };
}
