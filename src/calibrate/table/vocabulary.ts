// What the words of headings and titles mean, whichever role is being filled. Patterns match lower-case words.
// No list here can be complete. A word that none of them has makes a heading doubtful, and columns.ts then asks.

/** Latin, Greek and Cyrillic. A pattern with `\p{L}` takes milliseconds to compile, and a lint waits for these. */
const WORD_LETTERS = "a-z0-9ß-ӿ";

/** Matches any of the alternatives as whole words. */
export function anyWord(...alternatives: string[]): RegExp {
  return new RegExp(`(?<![${WORD_LETTERS}])(?:${alternatives.join("|")})(?![${WORD_LETTERS}])`);
}

export const COMMANDED = String.raw`target|wanted|nom|nominal|set ?point|cmd|command\w*|demand\w*|desired|request\w*|ideal|expected|planned|theoretical|soll\w*`;
export const MEASURED = String.raw`measured|actual|reached|reading|laser|interferometer|ist`;
export const ERROR = String.raw`dev|deviation|error|abweichung`;
export const FORWARD = String.raw`forwards?|fwd|up`;
export const REVERSE = String.raw`reverse|rev|backwards?|bwd|down|return`;

/** A kind of column that a role must not be given unasked, though its heading may have the role's name in it. */
export interface ColumnKind {
  words: RegExp;
  /** Completes "It is …". */
  is: string;
}

export const SCATTER: ColumnKind = {
  words: anyWord(
    String.raw`(?:st|standard) ?(?:dev\w*|err\w*)|s ?dev|std\w*|sd|\d?sigma|\d?σ|rms|variance|uncertainty|repeatability`,
    String.raw`scatter|spread|noise|tolerance|limit|max|maximum|min|minimum|(?:abs|absolute) (?:${ERROR})`,
    String.raw`(?:${ERROR}) (?:band|bars?|range)`,
  ),
  is: "a scatter or a bound",
};
export const OTHER_ERROR: ColumnKind = {
  words: anyWord(String.raw`(?:follow\w*|tracking|servo|lag|loop) (?:err\w*|dev\w*)|reversal|backlash|lost motion`),
  is: "the servo's error or the lost motion",
};
export const COMMAND: ColumnKind = { words: anyWord(COMMANDED, String.raw`ref\w*`), is: "what was commanded" };
export const ANY_ERROR: ColumnKind = { words: anyWord(ERROR), is: "an error" };

/** Controllers differ on whether a correction is the error or its opposite. An error "before compensation" is neither. */
export const UNSURE_SIGN = anyWord(
  String.raw`(?<!(?:before|after|with|without|w o|no|pre|post) )(?:comp|compensation|corr|correction|korrektur)s?(?! (?:on|off))`,
  String.raw`inverted|negated|(?:${COMMANDED}) (?:vs )?(?:${MEASURED})`,
  // The same in initials, as in "Error T-A".
  String.raw`(?:[tcns]|tgt|targ|sp|${COMMANDED}) (?:[ami]|act|meas|${MEASURED})`,
);

/** Words that say nothing of what a column holds. */
export const NEUTRAL = anyWord(String.raw`of|the|in|at|from|axis|value|data|raw|mean|avg|average|ch|channel|[a-z]?\d*`);

/** Columns that no role is mistaken for, even where they state no unit. */
export const BOOKKEEPING = anyWord(
  String.raw`no|nr|n|#|number|index|id|row|point|step|sample|run|pass|cycle|time\w*|t|date|temp\w*|press\w*|humid\w*`,
);

const side = (words: string): string => String.raw`(?:${words})(?: pos(?:ition)?)?`;
const [WANTED, REACHED] = [
  side(String.raw`${COMMANDED}|ref\w*|set|encoder|design`),
  side(`${MEASURED}|act|meas|real|true`),
];
const LESS = String.raw`(?:\s*[-−–]\s*| minus | less )`;
const TARGET_FIRST = anyWord(WANTED + LESS + REACHED);
export const DIFFERENCE = anyWord(WANTED + LESS + REACHED, REACHED + LESS + WANTED);

/** +1 if the text has a position reached less a target, and −1 if it has the opposite. */
export function signOfDifference(text: string): 1 | -1 | undefined {
  if (!/[-−–]|minus|less/.test(text)) return undefined;
  return TARGET_FIRST.test(text) ? -1 : DIFFERENCE.test(text) ? 1 : undefined;
}

const DIRECTIONS = new Map([
  ..."+ +ve ↑ → f fw fwd forward forwards up pos positive plus".split(" ").map((word) => [word, 1] as const),
  ..."- -ve ↓ ← r b bw rev reverse return bwd back backward backwards down neg negative minus"
    .split(" ")
    .map((word) => [word, -1] as const),
]);

/** +1 or −1 for a cell that names a direction of travel. A spreadsheet may have put ' before a lone sign. */
export function directionOf(cell: string): number | undefined {
  const known = DIRECTIONS.get(cell);
  if (known) return known;
  const word = cell.normalize("NFKC").toLowerCase().replace(/[−–]/, "-").replace(/^'/, "");
  return /^[+-]?1(?:[.,]0*)?(?:e[+-]?0+)?$/.test(word) ? (word[0] === "-" ? -1 : 1) : DIRECTIONS.get(word);
}

/** X for `x`, `X axis` or `Axis: X`. */
export function axisOf(cell: string): string | undefined {
  return /^(?:axis\W*)?([xyz])(?:[\W_]*(?:axis|achse))?$/i.exec(cell)?.[1].toUpperCase();
}
