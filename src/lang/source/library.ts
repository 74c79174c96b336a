import { readdirSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { decodeText } from "../decode.js";
import { InputError } from "../diagnostic.js";
import { fileError } from "../file-error.js";
import { lensReader } from "../lens/lens-files.js";
import { LIMITS } from "../limits.js";
import { atOnce } from "../time-slicer.js";
import { Refusal } from "../refusal.js";
import { plainName } from "../syntax/lexer.js";
import { bytesInMemory, openBytes } from "./bytes.js";
import { checkWithinReach } from "./confine.js";
import { SourceFile } from "./source-file.js";

/** What counts as a program inside a folder. A file that is named may have any ending. */
export const PROGRAM_ENDINGS = [".mprog", ".ngc", ".nc", ".gcode", ".tap", ".cnc"];
const SUBROUTINE_FILE = /^(.*)\.(?:mprog|ngc)$/i;

/** The files in a folder that could hold a subroutine, by its name. `.mprog` goes before `.ngc`. */
export function subroutineFiles(folder: string): Map<string, string> {
  return new Map(
    namesIn(folder).flatMap((file) => {
      const stem = SUBROUTINE_FILE.exec(file)?.[1];
      return stem ? [[plainName(stem), file]] : [];
    }),
  );
}

export function subroutineName(label: string): string {
  return label.replace(/^o<?|>$/g, "");
}

/** The files that a program reads beside its own. Each is opened once, so that every pass sees the same text. */
export class Library {
  readonly main: SourceFile;
  readonly folder: string;
  readonly lens = lensReader((path) => this.text(path));
  private readonly sources = new Map<string, SourceFile>();
  private readonly texts = new Map<string, string>();
  private readonly subroutines: ReadonlyMap<string, string>;
  private listing?: Map<string, string>;

  /** `main` is named from `folder`. `subroutines` has the text of those that lie in no file, by label. */
  constructor(main: SourceFile, folder = ".", subroutines: ReadonlyMap<string, string> = new Map()) {
    this.main = main;
    this.folder = resolve(folder, dirname(main.name));
    this.subroutines = subroutines;
  }

  subroutineFiles(): ReadonlyMap<string, string> {
    const others = ([, file]: [string, string]): boolean => file !== basename(this.main.name);
    return (this.listing ??= new Map([
      ...[...subroutineFiles(this.folder)].filter(others),
      ...[...this.subroutines.keys()].map((label) => [subroutineName(label), label] as const),
    ]));
  }

  /** The program's own file, or one that `source` has opened. */
  opened(path: string | undefined): SourceFile | undefined {
    return path === undefined ? this.main : this.sources.get(path);
  }

  source(path: string): SourceFile {
    return remembered(this.sources, path, () => {
      const name = this.nameOf(path);
      const text = this.subroutines.get(path);
      if (text !== undefined) return new SourceFile(name, bytesInMemory(Buffer.from(text)));
      this.sizeOf(path);
      return new SourceFile(name, atOnce(openBytes(resolve(this.folder, path), name)));
    });
  }

  text(path: string): string {
    return remembered(this.texts, path, () => {
      if (this.sizeOf(path) > LIMITS.lensBytes) {
        throw new InputError(`${path} is larger than ${LIMITS.lensBytes} bytes.`, "Check that it is the right file.");
      }
      return decodeText(readFileSync(resolve(this.folder, path)));
    });
  }

  /** A path that is relative to the program, as the user would name it. */
  nameOf(path: string): string {
    return isAbsolute(path) ? path : join(dirname(this.main.name), path);
  }

  close(): void {
    for (const source of [this.main, ...this.sources.values()]) source.close();
  }

  private sizeOf(path: string): number {
    checkWithinReach(resolve(this.folder, path), path);
    const stats = statSync(resolve(this.folder, path));
    if (!stats.isFile()) throw new InputError(`Cannot read ${path}: it is not a file.`, "Name a file.");
    return stats.size;
  }
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort().reverse();
  } catch {
    // A text from an editor may belong to no folder.
    return [];
  }
}

function remembered<T>(known: Map<string, T>, path: string, read: () => T): T {
  try {
    const value = known.get(path) ?? read();
    known.set(path, value);
    return value;
  } catch (error) {
    const { message, hint } = error instanceof InputError ? error : fileError("read", path, error);
    throw new Refusal("unreadable-file", message, hint);
  }
}
