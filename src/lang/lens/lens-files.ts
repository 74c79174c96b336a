// The lens files that a program names. Each surface is read once, however many passes and cuts use it.
import { Refusal } from "../refusal.js";
import { readCodeVSurface } from "./codev.js";
import type { LensSurface } from "./surface.js";
import { readZemaxSurface } from "./zemax.js";

/** Throws a Refusal if the text is no sag table. */
export type SagTableReader = (text: string, file: string) => LensSurface;

/**
 * Ends the first pass that meets a sag table. The reader of tables is large, and belongs to a layer above this one, so
 * whoever began the pass supplies it and begins again.
 */
export class SagTableReaderNeeded extends Error {
  readonly supply: (reader: SagTableReader) => void;

  constructor(supply: (reader: SagTableReader) => void) {
    super("The first pass over a program must be made through withSagTables.");
    this.supply = supply;
  }
}

export class LensFiles {
  private readonly textOf: (path: string) => string;
  private readonly known = new Map<string, LensSurface | Refusal>();
  private readSagTable: SagTableReader | undefined;

  constructor(textOf: (path: string) => string) {
    this.textOf = textOf;
  }

  surface(path: string, number: number | undefined): LensSurface {
    const key = `${number} ${path}`;
    let surface = this.known.get(key);
    try {
      surface ??= this.read(this.textOf(path), path, number);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      surface = error;
    }
    this.known.set(key, surface);
    if (surface instanceof Refusal) throw surface;
    return surface;
  }

  /** The contents decide the format, and failing that the name. */
  private read(text: string, path: string, number: number | undefined): LensSurface {
    if (/^[ \t]{0,80}SURF[ \t]+\d/im.test(text)) return readZemaxSurface(text, path, number);
    if (/^[ \t]{0,80}SO[ \t]+[-+.\d]/im.test(text) || /\.seq$/i.test(path)) return readCodeVSurface(text, path, number);
    if (/\.(zmx|zos|zar)$/i.test(path)) return readZemaxSurface(text, path, number);
    if (!this.readSagTable) throw new SagTableReaderNeeded((reader) => (this.readSagTable = reader));
    const surface = this.readSagTable(text, path);
    if (number === undefined) return surface;
    throw new Refusal("invalid-asphere", `${path} is a sag table, of one surface.`, "Leave out surface=.", "surface");
  }
}
