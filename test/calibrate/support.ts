import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { vi } from "vitest";
import * as air from "../../src/cli/commands/air.js";
import * as calibration from "../../src/cli/commands/calibrate.js";
import { InputError } from "../../src/lang/diagnostic.js";
import { folderWith } from "../support/cli.js";

async function inProcess({ define }, words) {
  const command = new Command().exitOverride().configureOutput({ writeErr() {} });
  define(command);
  let printed = "";
  const stdout = vi.spyOn(process.stdout, "write").mockImplementation((text) => Boolean((printed += text)));
  try {
    await command.parseAsync([...words, "--format", "json"], { from: "user" });
  } finally {
    stdout.mockRestore();
  }
  return JSON.parse(printed);
}

/** What the command prints as JSON. Its first argument is split at spaces, and the others, such as paths, are not. */
export const calibrate = (words, ...more) => inProcess(calibration, [...words.split(" "), ...more]);
export const airCommand = (words) => inProcess(air, words.split(" "));

/** The findings of a command on a file with this text, and the table that it writes; or else its refusal. */
export async function outcome(words, text, name = "m.csv") {
  const folder = folderWith({ [name]: text });
  const output = join(folder, "t.json");
  try {
    const found = await calibrate(words, join(folder, name), "-o", output);
    return { ...found, table: JSON.parse(readFileSync(output, "utf8")) };
  } catch (error) {
    if (!(error instanceof InputError) || existsSync(output)) throw error;
    return { refusal: `${error.message} ${error.hint}` };
  }
}

/** The flags that a refusal suggests first. */
export const firstFlag = (refusal) => /`(--[^`]+)`/.exec(refusal)[1];

export const source = (text) => ({ file: "table.csv", text });
export const csv = (header, rows) => `${header}\n${rows.map((row) => `${row.join(",")}\n`).join("")}`;
export const range = (length) => Array.from({ length }, (_, index) => index);
export const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/** The displacement of a stored model, written from its definition, for a piezo that rested at `startVolts`. */
export function forwardModel({ knotsVolts, slopesMmPerVolt, plays }, startVolts) {
  const states = plays.map(() => startVolts);
  const ends = [-Infinity, ...knotsVolts.slice(1, -1), Infinity];
  const curve = (volts) =>
    slopesMmPerVolt.reduce((sum, slope, i) => sum + slope * Math.min(Math.max(volts, ends[i]), ends[i + 1]), 0);
  return (volts) =>
    plays.reduce(
      (sum, { thresholdVolts, gainMmPerVolt }, i) => {
        states[i] = Math.min(Math.max(states[i], volts - thresholdVolts), volts + thresholdVolts);
        return sum + gainMmPerVolt * (states[i] - startVolts);
      },
      curve(volts) - curve(startVolts),
    );
}
