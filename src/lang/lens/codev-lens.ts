// Sorts the commands of a CODE V sequence by surface. A sequence is a script, so an unknown command could change any of them.
import { type CodeVCommand, commandsOf, refusal, SAVE_AGAIN } from "./codev-commands.js";
import { quoted } from "./surface.js";

const names = (text: string): string[] => text.trim().split(/\s+/);

/** The terms in r⁴, r⁶ and so on to r²⁰. */
export const TERMS = names("A B C D E F G H J");
export const TYPES = names("SPH CON ASP");
export const APERTURES = names("CIR REX REY ELX ELY ADX ADY ARO CIG REG ELG");

/** What changes the shape of one surface in a way that mprog cannot cut. */
export const UNSUPPORTED = new Map(
  Object.entries({
    "a cylinder": "CYL",
    "a toroid": "XTO YTO",
    "a curvature of its own in X": "CUX RDX",
    "an anamorphic asphere": "AAS KX KY AR BR CR DR AP BP CP DP",
    "a special surface type": "SPS SCO",
    "a spline": "SPL",
    "a user-defined surface": "UDS UCO UMR",
    "a diffractive structure": "DIF HOR HWL HCT HCO HOE GRT GRO GRS GRX GRY GRZ",
    "an interferogram's deformation": "INT ISF",
    "a lens module": "MOD",
  }).flatMap(([what, commands]) => names(commands).map((name) => [name, what] as const)),
);

const OF_A_SURFACE = new Set([...TERMS, ...TYPES, ...APERTURES, ...UNSUPPORTED.keys(), ...names("K CUY RDY CUF")]);

/** In turn: the light and the system, glass and spacing, a surface's place in the system, and the controls of optimisation. */
const NO_PART_OF_A_SHAPE = new Set(
  names(`
    TIT INI EPD FNO NA NAO WL WTW REF CWL XAN YAN XIM YIM XOB YOB XRI YRI WTF VUX VUY VLX VLY WID TEM PRE CA POL CLS
    PUI PUX PUY AFI DER GO
    SLB STO THI GLA GL1 GL2 RMD PIM RED OAL CUM THM CEM MUL
    XDE YDE ZDE ADE BDE CDE XOD YOD ZOD DAR BEN REV RET GLB
    CCY CCX THC GLC GC1 GC2 KC AC BC CC DC EC FC GC HC JC XDC YDC ZDC ADC BDC CDC HCC SCC`),
);

export interface Surface {
  /** The first word of its S command, and whether that is a radius, if the file has said. */
  opening: CodeVCommand;
  isRadius: boolean | undefined;
  commands: CodeVCommand[];
}

export interface Lens {
  dimensions?: CodeVCommand;
  /** The object is 0. */
  surfaces: Map<number, Surface>;
}

export function readLens(text: string, file: string): Lens {
  const lens: Lens = { surfaces: new Map() };
  const { surfaces } = lens;
  let isRadius: boolean | undefined;
  let current: Surface | undefined;
  let [inCatalogue, hasImage] = [false, false];
  for (const command of commandsOf(text, file)) {
    const { name, words } = command;
    // A private catalogue lists glasses by name.
    if (inCatalogue || name === "PRV") inCatalogue = name !== "END";
    else if (name === "RDM") isRadius = isYes(command, file);
    else if (name === "DIM" && !lens.dimensions) lens.dimensions = command;
    else if (name === "DIM") throw misplaced(command, file, "for the second time");
    else if (name === "LEN" || name === "SO") {
      if (surfaces.size > 0) throw misplaced(command, file, "which starts a second lens");
      if (name === "SO") surfaces.set(0, (current = { opening: command, isRadius, commands: [] }));
    } else if (name === "S" || name === "SI" || name === `S${surfaces.size}`) {
      if (surfaces.size === 0) throw misplaced(command, file, "before the object, SO");
      if (hasImage) throw misplaced(command, file, "after the image, SI");
      hasImage = name === "SI";
      surfaces.set(surfaces.size, (current = { opening: command, isRadius, commands: [] }));
    } else if (name === "PIK" || name === "ZOO") {
      // These give another command a value from another surface, or one for each zoom position.
      const [subject = "", ...rest] = words;
      if (/^\d+$/.test(subject) || NO_PART_OF_A_SHAPE.has(subject.slice(0, 3))) continue;
      if (!OF_A_SURFACE.has(subject)) throw unknown({ ...command, written: `${name} ${subject}` }, file);
      surfaceOf({ ...command, words: rest }).commands.push(command);
    } else if (OF_A_SURFACE.has(name)) {
      const surface = surfaceOf(command);
      surface.commands.push({ ...command, words: words.filter((word, i) => i > 0 || !/^S(\d+|[OI])$/.test(word)) });
      if (surface !== current) current = undefined;
    } else if (!NO_PART_OF_A_SHAPE.has(name)) throw unknown(command, file);
    else if (/^S(\d+|[OI])$/.test(words[0] ?? "") && numbered(words[0]) !== current) current = undefined;
  }
  if (surfaces.size === 0) throw refusal(`${file} is not a CODE V lens: it has no SO command.`, SAVE_AGAIN);
  if (!hasImage) throw refusal(`${file} ends before its image surface, SI.`, SAVE_AGAIN);
  return lens;

  function numbered(word: string): Surface | undefined {
    if (word === "SI") return hasImage ? surfaces.get(surfaces.size - 1) : undefined;
    return surfaces.get(word === "SO" ? 0 : Number(word.slice(1)));
  }

  /** The surface that a command names, or else the one that is being written. */
  function surfaceOf(command: CodeVCommand): Surface {
    const [first = ""] = command.words;
    const surface = /^S(\d|[OIASL]$|[OIS][.+-]|$)/.test(first) ? numbered(first) : current;
    if (surface) return surface;
    throw refusal(
      `Line ${command.line} of ${file} has ${command.name}, but not for one surface that is known there.`,
      `Put it under its surface's S, or give it that surface's number, as in ${command.name} S2.`,
    );
  }
}

function isYes(command: CodeVCommand, file: string): boolean {
  const answer = command.words.join(" ");
  if (/^(|Y|YES|N|NO)$/.test(answer)) return answer[0] !== "N";
  throw misplaced(command, file, `with ${quoted(answer)} for its Y or N`);
}

function misplaced({ line, name }: CodeVCommand, file: string, how: string): Error {
  return refusal(`Line ${line} of ${file} has ${name} ${how}.`, SAVE_AGAIN);
}

function unknown({ line, written }: CodeVCommand, file: string): Error {
  return refusal(
    `Line ${line} of ${file} has the command ${quoted(written)}, which mprog does not know and which could change the lens.`,
    "If it leaves the surface's shape alone, put ! before it. Otherwise run the file in CODE V, and write the result out with WRL.",
  );
}
