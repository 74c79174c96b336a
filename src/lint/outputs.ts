// Whether a machine has an output, and can pulse it so. For every rule that meets an `output=` or a `trigger=`.
import { didYouMean } from "../lang/refusal.js";
import type { Machine } from "../machine/machine.js";
import { KIND_WORDS, type OutputKind, outputNumber, SIMULATED_OUTPUTS } from "../machine/outputs.js";
import { significant } from "../models/digits.js";
import type { Finding, RigKind } from "./rule.js";

/** Times and spacings come rounded. */
const ROUNDING_RATIO = 1 + 1e-9;

function formatTime(seconds: number): string {
  const [scale, unit] = seconds < 1e-3 ? [1e6, "us"] : seconds < 1 ? [1e3, "ms"] : [1, "s"];
  return `${significant(seconds * scale, 4)} ${unit}`;
}

/** A rig module tells what it has once it is open, and devices go by the table of capabilities. */
export function outputProblem(
  machine: Machine,
  rig: RigKind,
  kind: OutputKind,
  output: number | string,
): Finding | undefined {
  const { outputs } = machine;
  const number = outputNumber(machine, kind, output);
  if (number === undefined) {
    const names = outputs.named.filter((named) => named.kind === kind).map(({ name }) => name);
    const otherwise = `Give its number, or add ${output} = { ${kind} = 0 } to the machine file's [outputs.names].`;
    const hint = didYouMean(String(output), names, otherwise);
    return { message: `The machine has no ${KIND_WORDS[kind]} output named ${output}.`, hint };
  }
  const simulated = Math.max(
    SIMULATED_OUTPUTS[kind],
    ...outputs.named.map((it) => (it.kind === kind ? it.output + 1 : 0)),
  );
  const count = outputs[kind] ?? (rig === "sim" ? simulated : Infinity);
  if (number < count) return undefined;
  const key =
    machine.devices.length > 0 ? "the keys of its device" : `${kind} = ${number + 1} in the machine file's [outputs]`;
  return {
    message: `The machine has no ${KIND_WORDS[kind]} output ${number}: it has ${count > 0 ? `${count}, numbered from 0` : "none"}.`,
    hint: `Use an output that the machine has. If it has more outputs, declare them with ${key}.`,
  };
}

/** For pulses of a width, of which one starts in each period. */
export function pulseProblem({ outputs }: Machine, widthSeconds: number, periodSeconds: number): Finding | undefined {
  const { minWidthSeconds, maxRateHz } = outputs;
  const [width, period] = [formatTime(widthSeconds), formatTime(periodSeconds)];
  if (widthSeconds * ROUNDING_RATIO < minWidthSeconds) {
    const message = `A pulse of ${width} is shorter than the ${formatTime(minWidthSeconds)} that the outputs can give.`;
    return { message, hint: "Make the pulse longer. The limit is min_width, in the machine file's [outputs]." };
  }
  if (widthSeconds * ROUNDING_RATIO >= periodSeconds) {
    const message = `Pulses of ${width} would come every ${period}, and run into one another.`;
    return { message, hint: "Make the pulses shorter, space them further apart, or move more slowly." };
  }
  if (periodSeconds * maxRateHz * ROUNDING_RATIO >= 1) return undefined;
  return {
    message: `Pulses would come at ${significant(1 / periodSeconds, 4)} Hz, above the ${significant(maxRateHz, 6)} Hz that the outputs can give.`,
    hint: "Space them further apart, or move more slowly. The limit is max_rate, in the machine file's [outputs].",
  };
}
