/** Edits that turn one word into the other, where swapping two neighbours, the commonest slip, counts as one. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = (rows[i] = [i]);
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(rows[i - 1][j] + 1, row[j - 1] + 1, rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
      }
    }
  }
  return rows[a.length][b.length];
}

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
    const edits = Math.abs(known.length - typed.length) > allowed ? Infinity : editDistance(typed, known);
    const abbreviates = typed.length >= 3 && known.startsWith(typed);
    const distance = edits <= allowed && edits < known.length ? edits : abbreviates ? allowed + 1 : Infinity;
    if (distance > least || distance === Infinity || isAnotherName(typed, known)) continue;
    [best, least] = [distance < least ? candidate : undefined, distance];
  }
  return best;
}
