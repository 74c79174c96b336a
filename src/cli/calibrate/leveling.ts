import type { Command } from "commander";
import { decouplingText } from "../../calibrate/leveling/format.js";
import { DecouplingIteration } from "../../calibrate/leveling/iteration.js";
import { InputError } from "../../lang/diagnostic.js";
import { loadMachine } from "../../machine/load.js";
import { nominalDecoupling } from "../../machine/machining.js";
import { levelingFindings } from "../../report/calibration/leveling.js";
import { checkOutputs, filesOf } from "../check-outputs.js";
import { EXIT } from "../exit.js";
import { addOptions } from "../options.js";
import { wholeNumber } from "../run-options.js";
import { addResultOptions, writeResults, type ResultFlags } from "./write-results.js";
import { measure, type MeasuringFlags } from "./measuring.js";

interface Flags extends ResultFlags, Pick<MeasuringFlags, "rig" | "seed"> {
  machine?: string;
  rounds: number;
}

const EXAMPLES = `
The machine file declares the table under [leveling], and names the result
there: decoupling = "leveling.json".

Examples:
  mprog calibrate leveling --output leveling.json --report leveling.html
  mprog calibrate leveling --rig ./my-rig.mjs --rounds 4 --output leveling.json`;

export function define(command: Command): void {
  command
    .description("Step the leveling table and find its decoupling matrix, for `enable leveling`")
    .option("--rounds <n>", "how often to correct the matrix", wholeNumber(1, 20), 3);
  addResultOptions(addOptions(command, "machine", "rig", "seed"))
    .addHelpText("after", EXAMPLES)
    .action(calibrateLeveling);
}

async function calibrateLeveling(flags: Flags): Promise<void> {
  const machine = await loadMachine({ machineFile: flags.machine, near: "." });
  if (!machine.leveling) {
    throw new InputError(
      "The machine declares no leveling table.",
      "Add a line `[leveling]` to mprog.toml for the reference table; docs/leveling.md lists its keys.",
    );
  }
  checkOutputs([{ path: flags.output, kind: "leveling" }, flags.report], [...filesOf(machine), flags.rig]);
  // The guess is the table's geometry, so the file that the machine names need not be there yet.
  const table = { ...machine.leveling, decouplingPath: undefined };
  let iteration: DecouplingIteration | undefined;
  const source = await measure(
    {
      title: "steps of the table",
      records: [{ op: "enable", feature: "leveling", sourceLine: 1 }],
      observer: {},
      attach(rig) {
        iteration = new DecouplingIteration(rig, table, nominalDecoupling(table), machine.periodSeconds, flags.rounds);
        return [iteration];
      },
      rows: () => [],
    },
    { ...machine, leveling: table },
    flags,
  );
  if (!iteration) return;
  const { trials, cameraReadings } = iteration;
  const text = decouplingText(trials[flags.rounds].decoupling, source.file);
  const findings = levelingFindings(trials, cameraReadings);
  await writeResults(findings, source.file, text, flags);
  if (!findings.verdict?.ok) process.exitCode = EXIT.program;
}
