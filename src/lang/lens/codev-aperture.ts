// The ring of a CODE V surface that its aperture covers.
import type { Refusal } from "../refusal.js";
import { type CodeVCommand, refusal } from "./codev-commands.js";
import { GIVE_THE_ENDS, numberIn, rectangle, ring, type Zone, zoneOf } from "./surface.js";

/** An aperture is clear, or it is the part's edge, a hole in it or an obscuration. */
const PURPOSE = /^(CLR|EDG|HOL|OBS)$/;
const READ = ["CIR", "REX", "REY", "ADX", "ADY"];

const NAMES: Record<string, string | undefined> = {
  ELX: "an elliptical aperture",
  ELY: "an elliptical aperture",
  ARO: "a turned aperture",
  OBS: "an obscuration",
  HOL: "a hole that is not a circle on the axis",
};

export function readZone(commands: CodeVCommand[], unitMm: number, file: string): Zone | Refusal | undefined {
  const purposeOf = ({ words }: CodeVCommand): string => words.find((word) => PURPOSE.test(word)) ?? "CLR";
  const refuse = (command: CodeVCommand, what: string): Refusal =>
    refusal(
      `Line ${command.line} of ${file} has ${[command.name, ...command.words.filter((word) => PURPOSE.test(word))].join(" ")}, ${what}.`,
      GIVE_THE_ENDS,
    );
  // The edge counts only where there is no clear aperture.
  const outline = commands.some((command) => purposeOf(command) === "CLR") ? "CLR" : "EDG";
  const wanted = commands.filter((command) => purposeOf(command) !== "EDG" || outline === "EDG");
  const sizes = new Map<string, number>();
  for (const command of wanted) {
    const { name, words } = command;
    const purpose = purposeOf(command);
    const isHole = purpose === "HOL" && name === "CIR";
    if (!READ.includes(name) || (purpose !== outline && !isHole)) {
      return refuse(command, `${NAMES[name] ?? NAMES[purpose] ?? "a kind of aperture"}, which mprog cannot read`);
    }
    // A label is L and a name in quotes.
    const values = words.filter((word) => !PURPOSE.test(word) && !/^(L$|['"])/.test(word)).map(numberIn);
    if (values.length !== 1 || Number.isNaN(values[0])) return refuse(command, "which needs one number");
    const key = isHole ? "HOL" : name;
    if (sizes.has(key)) return refuse(command, "a second aperture");
    sizes.set(key, values[0]);
  }
  if (wanted.length === 0) return undefined;

  const [radius, width, height, x, y, hole] = [...READ, "HOL"].map((name) => sizes.get(name) ?? 0);
  const last = wanted.at(-1)!;
  if (sizes.has("CIR") && (sizes.has("REX") || sizes.has("REY"))) return refuse(last, "a second aperture");
  const centre = [Math.abs(x), Math.abs(y)] as const;
  if (sizes.has("HOL") && (x !== 0 || y !== 0)) return refuse(last, "with a hole in an aperture off the axis");
  const radii = sizes.has("CIR") ? ring(0, radius, ...centre) : rectangle(width, height, ...centre);
  if (!radii || hole < 0 || hole >= radii[1]) return refuse(last, "whose sizes give no outline of the part");
  return zoneOf([Math.max(radii[0], hole), radii[1]], unitMm);
}
