import { planProfile } from "./profile.js";
import type { Segment } from "./segment.js";
import { spanBuilder } from "./span-builder.js";
import type { Span } from "./span.js";

/** How long these segments would take from rest to rest, at the programmed feed. They are left as they were. */
export function pathSeconds(segments: readonly Segment[]): number {
  const spans: Span[] = [];
  const build = spanBuilder((span) => spans.push(span));
  segments.forEach((segment, i) => {
    const { markers, ending } = segment;
    segment.markers = [];
    if (i === segments.length - 1) segment.ending = "stop";
    build(segment);
    segment.markers = markers;
    segment.ending = ending;
  });
  for (const span of spans) span.prepare(1);
  for (let i = spans.length - 2; i >= 0; i--) {
    const [span, next] = [spans[i], spans[i + 1]];
    if (span.ending !== "flow") continue;
    span.exitMmPerS = Math.min(span.targetMmPerS(1), next.targetMmPerS(1), next.entryMmPerS(next.exitMmPerS));
  }
  let [seconds, speedMmPerS] = [0, 0];
  for (const span of spans) {
    const { lengthMm: endMm, exitMmPerS, limitSets } = span;
    const goal = { endMm, targetMmPerS: span.targetMmPerS(1), exitMmPerS, safeExitMmPerS: exitMmPerS };
    const profile = planProfile({ distanceMm: 0, speedMmPerS, accelerationMmPerS2: 0 }, goal, limitSets);
    if (!profile) return NaN;
    for (const phase of profile.phases) seconds += phase.seconds;
    speedMmPerS = profile.end.speedMmPerS;
  }
  return seconds;
}
