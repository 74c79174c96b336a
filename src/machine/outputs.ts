// The machine's digital and analogue outputs, which are numbered from 0, and the names that its file gives them.

export type OutputKind = "digital" | "analog";

export interface NamedOutput {
  name: string;
  kind: OutputKind;
  output: number;
  /** What it is set to on a fault, on a stop and at the end. */
  safe: number;
  /** It takes its safe state in a hold too. */
  laser: boolean;
}

export interface Outputs {
  /** How many there are, if the file says. */
  digital?: number;
  analog?: number;
  /** What a digital output can do. */
  minWidthSeconds: number;
  maxRateHz: number;
  spindleIsLaser: boolean;
  named: readonly NamedOutput[];
}

type HasOutputs = { outputs: Outputs };

export const REFERENCE_OUTPUTS: Outputs = { minWidthSeconds: 1e-7, maxRateHz: 1e6, spindleIsLaser: false, named: [] };
/** What the simulator has, unless the file says. */
export const SIMULATED_OUTPUTS = { digital: 8, analog: 4 };
export const KIND_WORDS = { digital: "digital", analog: "analogue" };

/** Undefined for a name that no output of that kind has. */
export function outputNumber({ outputs }: HasOutputs, kind: OutputKind, output: number | string): number | undefined {
  if (typeof output === "number") return output;
  for (const named of outputs.named) if (named.kind === kind && named.name === output) return named.output;
  return undefined;
}

export function namedOutput({ outputs }: HasOutputs, kind: OutputKind, output: number): NamedOutput | undefined {
  return outputs.named.find((named) => named.kind === kind && named.output === output);
}

export function hasLaser({ outputs }: HasOutputs): boolean {
  return outputs.spindleIsLaser || outputs.named.some(({ laser }) => laser);
}
