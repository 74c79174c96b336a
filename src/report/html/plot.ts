// A plot as plain data. `Numbers` is how its long arrays are held: as they are, or packed for the page.

export interface Scale {
  label: string;
  /** Empty for a pure number. */
  unit: string;
  log?: boolean;
  /** For a count, such as an iteration: ticks fall on whole numbers. */
  whole?: boolean;
  /** Plots whose horizontal scales have the same link zoom together. */
  link?: string;
}

/** A run's clock. A plot over it zooms with the run's other plots, and points at the source. */
export const RUN_TIME: Scale = { label: "Time", unit: "s", link: "run" };

export interface PlotSeries<Numbers = ArrayLike<number>> {
  label: string;
  /** In any order: a line may loop. A value that is not finite leaves a gap. */
  x: Numbers;
  y: Numbers;
  /** Makes the series a strip from `y` up to here, for which `x` must rise. */
  high?: Numbers;
  /** When in the run each point was reached, which links a plot that is not over time with the source. */
  seconds?: Numbers;
  /** A line unless given. */
  style?: "hairline" | "dashed" | "points" | "line-and-points";
  /** A place in the palette, by default the series' own; X, Y and Z are 0, 1 and 2. */
  color?: number | "grey";
  /** A lighter shade of that colour, for a second signal of the same axis. */
  pale?: boolean;
  /** Off until it is clicked in the legend. */
  hidden?: boolean;
}

/** A straight line across the plot, at a value of one scale. A horizontal one is kept in view. */
export interface Guide {
  scale: "x" | "y";
  at: number;
  label?: string;
  /** Drawn as a bound that must not be crossed. */
  limit?: boolean;
}

/** A tolerance of ±`limit` about zero, over a stretch of x or at one x. */
export interface Band {
  from: number;
  to: number;
  limit: number;
  /** From zero up to the limit, for a size that has no sign. */
  unsigned?: boolean;
  ok: boolean;
  label?: string;
}

/** Values over a plane, shown as colour. One that is not finite is left blank. */
export interface Image<Numbers = ArrayLike<number>> {
  /** In a grid, `x` has the middle of each column, `y` that of each row, and `values` go row by row. Else they are dots. */
  grid: boolean;
  x: Numbers;
  y: Numbers;
  values: Numbers;
  /** From one column or row to the next, with its sign; or a dot's size. */
  cell: { x: number; y: number };
  unit: string;
  /** The ends of the colour scale. */
  range: [min: number, max: number];
}

export interface Plot<Numbers = ArrayLike<number>> {
  title: string;
  /** One sentence on how to read it. */
  note?: string;
  x: Scale;
  y: Scale;
  series: PlotSeries<Numbers>[];
  image?: Image<Numbers>;
  guides?: Guide[];
  bands?: Band[];
  /** A unit is as long across as up, so circles stay round. */
  equalScales?: boolean;
  /** A ruler in the corner, `length` long on the x scale. */
  ruler?: { length: number; label: string };
  /** Shares its row with the next plot that is `half` too. */
  half?: boolean;
}
