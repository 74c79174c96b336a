// The second stage of planning: segments are cut where their corners begin, and like pieces merge into spans.
import { LimitUsage } from "./path-limits.js";
import type { Segment, PathMarker } from "./segment.js";
import { Span } from "./span.js";

type Emit = (span: Span) => void;

/** Passes spans on once they have taken in all the neighbours that they should. */
function merger(emit: Emit): Emit {
  let open: Span | undefined;
  function close(): void {
    if (!open) return;
    open.lostSeconds = 0;
    emit(open);
    open = undefined;
  }
  return (span) => {
    if (!open?.absorb(span)) {
      close();
      open = span;
    }
    if (span.ending !== "flow") close();
  };
}

export function spanBuilder(emit: Emit): (segment: Segment) => void {
  // The first merger levels quick and slow pieces into short spans of like speed; the second joins those.
  const merge = merger(merger(emit));
  return (segment) => {
    const { head, tail, lengthMm } = segment;
    const headEndMm = head?.reachMm ?? 0;
    const tailStartMm = lengthMm - (tail?.reachMm ?? 0);
    let waiting = segment.markers;
    for (let fromMm = 0; fromMm < lengthMm;) {
      const inHead = fromMm < headEndMm;
      const inTail = fromMm >= tailStartMm;
      const toMm = Math.min(inHead ? headEndMm : lengthMm, inTail ? lengthMm : tailStartMm);
      const usage = new LimitUsage().measure(
        segment,
        fromMm,
        toMm,
        inHead ? head : undefined,
        inTail ? tail : undefined,
      );

      let count = 0;
      while (count < waiting.length && waiting[count].atMm < toMm) waiting[count++].atMm -= fromMm;
      const markers: PathMarker[] = count === waiting.length ? waiting : waiting.splice(0, count);
      if (markers === waiting) waiting = [];
      merge(new Span(segment, fromMm, toMm, usage, markers));
      fromMm = toMm;
    }
  };
}
