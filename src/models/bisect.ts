/** A value that passes, as near to `failing` as so many halvings get from one that is known to. */
export function bisect(passing: number, failing: number, halvings: number, passes: (trial: number) => boolean): number {
  for (let i = 0; i < halvings; i++) {
    const trial = (passing + failing) / 2;
    if (passes(trial)) passing = trial;
    else failing = trial;
  }
  return passing;
}

/** How many items of a sorted list come before a place in it. */
export function countBefore<Item>(sorted: readonly Item[], isBefore: (item: Item) => boolean): number {
  let low = 0;
  for (let high = sorted.length; low < high;) {
    const middle = (low + high) >> 1;
    if (isBefore(sorted[middle])) low = middle + 1;
    else high = middle;
  }
  return low;
}
