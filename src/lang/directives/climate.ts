// Corrections for the air and for the part's temperature.
import { type ArgumentSpec, defineDirective, subjectOf } from "./definition.js";

// The ranges are those of NIST's calculator.
const AIR: ArgumentSpec[] = [
  { name: "temperature", summary: "Used in place of the sensor's", dimension: "temperature", range: [-40, 100] },
  { name: "pressure", summary: "Used in place of the sensor's", dimension: "pressure", range: [10_000, 140_000] },
  { name: "humidity", summary: "Relative; used in place of the sensor's", dimension: "percent", range: [0, 100] },
];

export const air = defineDirective({
  op: "air",
  fields: ({ z, number, positive, nonNegative }) => ({
    model: z.enum(["edlen", "ciddor"]),
    celsius: number.optional(),
    pascals: positive.optional(),
    humidityPercent: nonNegative.optional(),
  }),
  traits({ celsius, pascals, humidityPercent }) {
    const live = [celsius, pascals, humidityPercent].includes(undefined) ? "read the air" : undefined;
    return { sets: ["air"], needs: { sensor: "correct a laser for the air", air: live }, preliminary: true };
  },
  syntax: [
    ["Edlén", "enable edlen"],
    ["Ciddor", "enable ciddor", " temperature=20.1C pressure=101.2kPa humidity=45%"],
  ].map(([author, name, values = ""]) => ({
    name,
    summary: `Correct the laser, and its dead path, for the air's refractive index by ${author}'s equation`,
    example: name + values,
    arguments: AIR,
  })),
  record: ({ directive, numbers }) => ({
    model: subjectOf(directive) as "edlen" | "ciddor",
    celsius: numbers.temperature,
    pascals: numbers.pressure,
    humidityPercent: numbers.humidity,
  }),
  disable: { air: {} },
});

export const thermal = defineDirective({
  op: "thermal",
  fields: ({ number }) => ({ expansionPerK: number }),
  traits: () => ({
    sets: ["thermal"],
    needs: { everySensor: "correct for the part's temperature", material: "read the part's temperature" },
    preliminary: true,
  }),
  syntax: {
    name: "enable thermal",
    summary: "Scale moves by the part's measured temperature, so that it has the programmed size at 20 °C",
    example: "enable thermal cte=11.5ppm/K",
    arguments: [
      { name: "cte", summary: "The part's expansion", dimension: "expansion", required: true, range: [-1e-3, 1e-3] },
    ],
  },
  record: ({ numbers }) => ({ expansionPerK: numbers.cte }),
  disable: { thermal: {} },
});
