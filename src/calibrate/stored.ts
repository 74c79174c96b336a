// The files that `calibrate` writes and `load` reads: JSON with a format's name and a version.
import { z } from "zod";
import { InputError } from "../lang/diagnostic.js";
import { significant } from "../models/digits.js";
import { quoted, type Source } from "./table/source.js";

const VERSION = 1;

/** Lists of numbers stay on one line, and numbers keep ten digits, far more than any measurement has. */
export function storedText(format: string, body: object, version = VERSION): string {
  const rounded = (_: string, value: unknown): unknown => (typeof value === "number" ? significant(value, 10) : value);
  const text = JSON.stringify({ format, version, ...body }, rounded, 2);
  return `${text.replace(/\[\n[-+\d\s.,e]*\]/g, (list) => list.replace(/\s+/g, "").replaceAll(",", ", "))}\n`;
}

/** The body of a stored file, checked against its schema. */
export function parseStored<Body>(
  { file, text }: Source,
  format: string,
  schema: z.ZodType<Body>,
  newest = VERSION,
): Body {
  const remake = "Make the file again with the command that wrote it.";
  let document: unknown;
  try {
    document = JSON.parse(text);
  } catch {
    throw new InputError(`${file} is not valid JSON: it may have been cut short or edited.`, remake);
  }
  const envelope = z.looseObject({ format: z.string(), version: z.int().positive() }).safeParse(document);
  if (!envelope.success) throw new InputError(`${file} does not state a format and a version.`, remake);

  const { format: found, version, ...body } = envelope.data;
  if (found !== format) {
    throw new InputError(
      `${file} has the format ${quoted(found)}, not "${format}".`,
      "Load it with the directive for that kind of table.",
    );
  }
  if (version > newest) {
    const message = `${file} is ${format} version ${version}, but this mprog reads version ${newest}.`;
    throw new InputError(message, "Update mprog, or make the file again with this one.");
  }
  const parsed = schema.safeParse(body);
  if (parsed.success) return parsed.data;
  const [{ path, message }] = parsed.error.issues;
  const where = path.length > 0 ? ` at ${path.join(".")}` : "";
  throw new InputError(`${file} is damaged${where}: ${message.replace(/\p{C}/gu, "?").slice(0, 200)}.`, remake);
}
