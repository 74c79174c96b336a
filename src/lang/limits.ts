/** The front end's limits, far above real use. docs/language.md lists them. */
export const LIMITS = {
  lineBytes: 1 << 20,
  tokensInLine: 20_000,
  /** Brackets, signs and `#` around one value. */
  expressionDepth: 100,
  /** Open `if`s and loops in one subroutine. */
  controlDepth: 1000,
  callDepth: 200,
  /** Named parameters alive at once, and subroutines. */
  names: 100_000,
  /** Work in loops, calls and canned cycles; `maxSteps` replaces it. */
  steps: 10_000_000,
  movesInCycle: 200_000,
  /** Records between two moves in the plane, with cutter compensation. */
  heldRecords: 10_000,
  /** The text of all the subroutines that a session keeps. */
  keptSubroutineBytes: 1 << 20,
  /** Between G5.2 and G5.3. */
  controlPoints: 100_000,
  splineOrder: 16,
  /** Between the weights that shape one stretch of a spline. */
  weightRatio: 10_000,
  lensBytes: 16 << 20,
  errors: 100,
  /** With those that only follow from an earlier error, and are not shown. */
  refusedLines: 10_000,
  warningsOfOneCode: 1000,
  messageLength: 400,
  /** No length, feed or time comes near this, and squares of it stay finite. */
  magnitude: 1e12,
} as const;
