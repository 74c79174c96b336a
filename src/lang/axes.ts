export const AXES = ["X", "Y", "Z"] as const;
/** How a move uses an axis's two stages. */
export const MODES = ["coupled", "sequential", "coarse", "fine"] as const;

export type Axis = (typeof AXES)[number];
export type Mode = (typeof MODES)[number];
