import { type Command, InvalidArgumentError, Option } from "commander";
import { InputError } from "../../lang/diagnostic.js";
import { loadMachine } from "../../machine/load.js";
import { airIndex, type AirModel, airOutOfRange, STANDARD_AIR } from "../../models/air.js";
import { significant } from "../../models/digits.js";
import { addOptions, formatOption } from "../options.js";
import { airReading, quantity } from "../quantity-option.js";
import { printJson } from "../terminal.js";

interface AirFlags {
  model: AirModel;
  temperature: number;
  pressure: number;
  humidity: number;
  wavelength?: number;
  co2?: number;
  machine?: string;
  format: "text" | "json";
}

const EXAMPLES = `
Examples:
  mprog air --temperature 21C --pressure 99.8kPa --humidity 45%
  mprog air --model ciddor --temperature 20C --pressure 1013.25hPa --humidity 50% --wavelength 1550nm --co2 600ppm`;

function parsePpm(text: string): number {
  const [, digits] = /^(-?\d+\.?\d*)\s*ppm$/i.exec(text) ?? [];
  if (digits) return Number(digits);
  throw new InvalidArgumentError("Write a number and ppm, as in 450ppm.");
}

export function define(command: Command): void {
  command
    .addOption(new Option("--model <name>", "modified Edlén, or Ciddor").choices(["edlen", "ciddor"]).default("edlen"))
    .requiredOption("--temperature <value>", "of the air, such as 20.1C or 68.2F", airReading("temperature"))
    .requiredOption("--pressure <value>", "absolute, such as 101.2kPa, 29.9inHg or 760Torr", airReading("pressure"))
    .requiredOption("--humidity <value>", "relative, such as 45%", airReading("percent"))
    .option("--wavelength <value>", "in vacuum (default: the machine's laser)", quantity("length"))
    .option("--co2 <value>", "for Ciddor's equation (default: 450ppm)", parsePpm);
  addOptions(command, "machine", formatOption()).addHelpText("after", EXAMPLES).action(printAir);
}

async function printAir(flags: AirFlags): Promise<void> {
  const { model, wavelength } = flags;
  const air = {
    celsius: flags.temperature,
    pascals: flags.pressure,
    humidityPercent: flags.humidity,
    co2Ppm: flags.co2,
  };
  if (model === "edlen" && air.co2Ppm !== undefined) {
    throw new InputError("Edlén's equation takes no CO₂ content.", "Add --model ciddor.");
  }
  // The way through millimetres must not carry 1700 nm past its limit.
  const wavelengthNm =
    wavelength === undefined
      ? (await loadMachine({ machineFile: flags.machine, near: "." })).laser.wavelengthNm
      : significant(wavelength * 1e6, 14);
  const [refusal] = airOutOfRange({ ...air, wavelengthNm }, "accepted");
  if (refusal)
    throw new InputError(`The ${refusal}.`, "The equations do not hold there. Check the value and its unit.");

  const warnings = airOutOfRange({ ...air, wavelengthNm }, "usual").map(
    (it) => `The ${it}, so the index is less certain.`,
  );
  const index = airIndex(model, air, wavelengthNm);
  const airWavelengthNm = wavelengthNm / index;
  const laserErrorPpm = 1e6 * (index / airIndex(model, STANDARD_AIR, wavelengthNm) - 1);
  if (flags.format === "json")
    return printJson({ index, model, wavelengthNm, airWavelengthNm, laserErrorPpm, warnings });
  const lines = [
    `index              ${index.toFixed(9)}`,
    `wavelength in air  ${airWavelengthNm.toFixed(6)} nm`,
    `uncorrected laser  ${Math.abs(laserErrorPpm).toFixed(3)} ppm ${laserErrorPpm < 0 ? "short" : "long"}`,
    ...warnings.map((warning) => `warning: ${warning}`),
  ];
  process.stdout.write(`${lines.join("\n")}\n`);
}
