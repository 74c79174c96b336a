import { InputError } from "../../src/lang/diagnostic.js";
import { formatSource } from "../../src/lang/format/format.js";
import { programFromText } from "../../src/lang/open.js";

export const format = (text) => formatSource(text, "part.mprog", "  ").slice(0, -1);

export function compile(text) {
  const found = [];
  const diagnostic = ({ line, code }) => found.push(`${line} ${code}`.replace(/.* missing-end/, "missing-end"));
  return JSON.stringify([[...programFromText(text, "part.mprog", { maxSteps: 1e5 }).records({ diagnostic })], found]);
}

/** Nothing but blanks and letter case may differ. */
export const essence = (text) => text.replace(/\s/g, "").toUpperCase();

export function refusal(text) {
  try {
    format(text);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return `${error.diagnostics[0].line} ${error.diagnostics[0].code}`;
  }
  return undefined;
}
