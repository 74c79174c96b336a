import type { Rule } from "./rule.js";
import { arcMismatch } from "./rules/arc-mismatch.js";
import { asphereTooFast } from "./rules/asphere-too-fast.js";
import { blindContour } from "./rules/blind-contour.js";
import { brokenAsphere } from "./rules/broken-asphere.js";
import { cutFeedMismatch } from "./rules/cut-feed-mismatch.js";
import { emptySection } from "./rules/empty-section.js";
import { feedLowered } from "./rules/feed-lowered.js";
import { filterTooFast } from "./rules/filter-too-fast.js";
import { fineOffsetLeft } from "./rules/fine-offset-left.js";
import { fineRangeExceeded } from "./rules/fine-range-exceeded.js";
import { flexureLoadExceeded } from "./rules/flexure-load-exceeded.js";
import { impossiblePulses } from "./rules/impossible-pulses.js";
import { impossibleScan } from "./rules/impossible-scan.js";
import { impossibleSettle } from "./rules/impossible-settle.js";
import { invalidDecoupling } from "./rules/invalid-decoupling.js";
import { leadInGouges } from "./rules/lead-in-gouges.js";
import { levelingLoadExceeded } from "./rules/leveling-load-exceeded.js";
import { levelingTooFast } from "./rules/leveling-too-fast.js";
import { limitRaised } from "./rules/limit-raised.js";
import { gatherTooLong, linkTooSlow } from "./rules/link-too-slow.js";
import { missingAxis } from "./rules/missing-axis.js";
import { missingLevelingTable } from "./rules/missing-leveling-table.js";
import { missingOutput } from "./rules/missing-output.js";
import { noAirCorrection } from "./rules/no-air-correction.js";
import { outputWithoutMove } from "./rules/output-without-move.js";
import { piezoForceExceeded } from "./rules/piezo-force-exceeded.js";
import { piezoStrokeExceeded } from "./rules/piezo-stroke-exceeded.js";
import { rigUnsupported } from "./rules/rig-unsupported.js";
import { softHinge } from "./rules/soft-hinge.js";
import { speedExceeded } from "./rules/speed-exceeded.js";
import { staleLearning } from "./rules/stale-learning.js";
import { stepBelowResolution } from "./rules/step-below-resolution.js";
import { suspiciousFeed } from "./rules/suspicious-feed.js";
import { tableMismatch } from "./rules/table-mismatch.js";
import { tableOfOtherAxis } from "./rules/table-of-other-axis.js";
import { tableRangeExceeded } from "./rules/table-range-exceeded.js";
import { thinMargins } from "./rules/thin-margins.js";
import { toleranceBelowResolution } from "./rules/tolerance-below-resolution.js";
import { toleranceNeedsPiezo } from "./rules/tolerance-needs-piezo.js";
import { toolGouges } from "./rules/tool-gouges.js";
import { travelExceeded } from "./rules/travel-exceeded.js";
import { unheldPath } from "./rules/unheld-path.js";
import { unmeasurableExpect } from "./rules/unmeasurable-expect.js";
import { unreadableTable } from "./rules/unreadable-table.js";
import { unstableGains } from "./rules/unstable-gains.js";
import { unstableLeveling } from "./rules/unstable-leveling.js";
import { untimedTracking } from "./rules/untimed-tracking.js";

/** Each record meets the rules in this order. */
export const RULES: readonly Rule[] = [
  unreadableTable,
  tableMismatch,
  tableOfOtherAxis,
  tableRangeExceeded,
  staleLearning,
  unstableGains,
  thinMargins,
  filterTooFast,
  travelExceeded,
  fineRangeExceeded,
  fineOffsetLeft,
  missingAxis,
  rigUnsupported,
  impossibleScan,
  missingOutput,
  impossiblePulses,
  outputWithoutMove,
  unheldPath,
  untimedTracking,
  unmeasurableExpect,
  feedLowered,
  speedExceeded,
  brokenAsphere,
  toolGouges,
  leadInGouges,
  asphereTooFast,
  flexureLoadExceeded,
  piezoForceExceeded,
  piezoStrokeExceeded,
  softHinge,
  cutFeedMismatch,
  missingLevelingTable,
  invalidDecoupling,
  unstableLeveling,
  levelingTooFast,
  levelingLoadExceeded,
  limitRaised,
  impossibleSettle,
  noAirCorrection,
  stepBelowResolution,
  toleranceBelowResolution,
  toleranceNeedsPiezo,
  arcMismatch,
  suspiciousFeed,
  emptySection,
  blindContour,
  linkTooSlow,
  gatherTooLong,
];
