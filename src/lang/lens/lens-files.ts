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

export function lensReader(textOf: (path: string) => string): (path: string, number?: number) => LensSurface {
  const known = new Map<string, LensSurface | Refusal>();
  let readSagTable: SagTableReader | undefined;

  /** The contents decide the format, and failing that the name. */
  function read(text: string, path: string, number: number | undefined): LensSurface {
    if (/^[ \t]{0,80}SURF[ \t]+\d/im.test(text)) return readZemaxSurface(text, path, number);
    if (/^[ \t]{0,80}SO[ \t]+[-+.\d]/im.test(text) || /\.seq$/i.test(path)) return readCodeVSurface(text, path, number);
    if (/\.(zmx|zos|zar)$/i.test(path)) return readZemaxSurface(text, path, number);
    if (!readSagTable) throw new SagTableReaderNeeded((reader) => (readSagTable = reader));
    const surface = readSagTable(text, path);
    if (number === undefined) return surface;
    throw new Refusal("invalid-asphere", `${path} is a sag table, of one surface.`, "Leave out surface=.", "surface");
  }

  return (path, number) => {
    const key = `${number} ${path}`;
    let surface = known.get(key);
    try {
      surface ??= read(textOf(path), path, number);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      surface = error;
    }
    known.set(key, surface);
    if (surface instanceof Refusal) throw surface;
    return surface;
  };
}
