// A TOML file that mprog reads: its values, and the place of a key for a message.
import { parse, TomlError } from "smol-toml";
import type { Diagnostic, Span } from "../lang/diagnostic.js";
import { nameOf, type TomlOutline, outlineOf, type KeyPath } from "./toml-outline.js";
import type { TomlTable } from "./toml-table.js";

type Place = Span & Pick<Diagnostic, "sourceText">;

/** A fault in a machine file. */
export function machineDiagnostic(place: Place, message: string, hint: string): Diagnostic {
  return { ...place, severity: "error", code: "invalid-machine-file", message, hint };
}

export class TomlFile {
  private readonly file: string;
  private readonly lines: string[];
  /** By the path of each key, as JSON. */
  private places: Map<string, Place> | undefined;

  constructor(file: string, text: string) {
    this.file = file;
    this.lines = text.split(/\r\n|\r|\n/);
  }

  /** Throws what `refusal` makes of a syntax error. */
  values(refusal: (place: Place, message: string) => Error): TomlTable {
    try {
      return parse(this.lines.join("\n"));
    } catch (error) {
      if (!(error instanceof TomlError)) throw error;
      const cause = error.message.split("\n")[0].replace("Invalid TOML document: ", "");
      throw refusal(this.at(error.line, error.column, 1), `This is not TOML: ${cause}.`);
    }
  }

  /** The last key of a path that the file spells out; or the file's start. */
  locate(keys: KeyPath): Place {
    const places = (this.places ??= this.findPlaces());
    // A value for one axis may stand in the table for all of them. Its own is preferred, where both spell as much.
    const paths = [keys, keys.filter((key) => !/^[XYZ]$/.test(key))];
    for (let missing = 0; missing < keys.length; missing++) {
      for (const path of paths) {
        const found = places.get(JSON.stringify(path.slice(0, Math.max(0, path.length - missing))));
        if (found) return found;
      }
    }
    return this.at(1, 1, 0);
  }

  private findPlaces(): Map<string, Place> {
    const places = new Map<string, Place>();
    let outline: TomlOutline;
    try {
      outline = outlineOf(this.lines.join("\n"), { intoArrays: true });
    } catch {
      // The two parsers may differ over an odd text, and a message without a line is better than none.
      return places;
    }
    // Of several lines that spell a key, the first is kept.
    for (const { path, node } of [...outline.tables, ...outline.entries].sort(
      (a, b) => b.node.range[0] - a.node.range[0],
    )) {
      if (!("key" in node)) continue;
      let depth = path.length;
      for (const key of node.key.keys.toReversed()) {
        depth = path.lastIndexOf(nameOf(key), depth - 1);
        const { line, column } = key.loc.start;
        const quotes = Number(key.type === "TOMLQuoted");
        places.set(JSON.stringify(path.slice(0, depth + 1)), this.at(line, column + 1 + quotes, nameOf(key).length));
      }
    }
    return places;
  }

  private at(line: number, column: number, length: number): Place {
    return { file: this.file, line, column, endColumn: column + length, sourceText: this.lines[line - 1] };
  }
}
