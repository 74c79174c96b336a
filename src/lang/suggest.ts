// Damerau's distance counts the swap of two neighbours, the commonest slip, as one edit.
import editDistance from "damerau-levenshtein";

/** `kp` is no misspelt `ki`, nor `hole2` a misspelt `hole3`. */
function isAnotherName(typed: string, known: string): boolean {
  const sorted = (text: string): string => [...text].sort().join("");
  if (typed.length <= 2 && typed.length === known.length) return sorted(typed) !== sorted(known);
  const [a, b] = [typed, known].map((name) => sorted(name.replace(/\D/g, "")));
  return a !== "" && b !== "" && a !== b;
}

/** The one candidate that `word` most likely misspells or abbreviates. Longer words may be further off. */
export function suggest(word: string, candidates: Iterable<string>): string | undefined {
  const typed = word.toLowerCase();
  const allowed = Math.min(4, Math.max(1, Math.floor(typed.length / 3)));
  let best: string | undefined;
  let least = Infinity;
  for (const candidate of new Set(candidates)) {
    const known = candidate.toLowerCase();
    const edits = Math.abs(known.length - typed.length) > allowed ? Infinity : editDistance(typed, known).steps;
    const abbreviates = typed.length >= 3 && known.startsWith(typed);
    const distance = edits <= allowed && edits < known.length ? edits : abbreviates ? allowed + 1 : Infinity;
    if (distance > least || distance === Infinity || isAnotherName(typed, known)) continue;
    [best, least] = [distance < least ? candidate : undefined, distance];
  }
  return best;
}
