// Catalogue prescriptions, from the vendors' Zemax files. `even` is A4, A6 and so on.
export const LENSES = {
  "Thorlabs AL1815": {
    radiusMm: 11.65,
    conic: -1.1,
    even: [
      3.69067205091e-5, -1.285461192617e-8, -1.400167659754e-10, -2.51311664812e-13, 5.01789877647e-16,
      5.855871513042e-18, -1.127794407419e-20,
    ],
    edgeMm: 9,
  },
  "Thorlabs ACL3026U": { radiusMm: 13.5511, conic: -0.6301, even: [5.513e-6], edgeMm: 15 },
  "Edmund 47728": {
    radiusMm: 13.255,
    conic: -2.364143,
    even: [9.556697e-5, -2.609526e-7, 1.124621e-9, -2.998908e-12],
    edgeMm: 6.75,
  },
  "Thorlabs 354710": {
    radiusMm: 0.845899394924,
    conic: -0.4776343430417,
    even: [-0.006313587842251, -0.009394960901464, -0.01707674864971, 0.008070222726967, -0.02139444912229],
    edgeMm: 0.75,
  },
};

export const ASL5040 =
  "radius=17.372938mm conic=-0.6760912064 forbes=qbfs norm=27mm q0=-0.8148370167576 q1=-0.32311 q2=0.10591 q3=-0.05058 q4=0.00987 q5=-0.0022";

/** Every lens as a convex part and as its concave mould, but for the tools that would gouge. */
export const CUTS = Object.entries(LENSES).flatMap(([name, lens]) =>
  ["convex", "concave"].flatMap((shape) =>
    [1, 3, 5]
      .filter((toolMm) => shape === "convex" || toolMm < lens.radiusMm)
      .map((toolMm) => ({ name, lens, shape, toolMm })),
  ),
);

export function coefficientsOf({ even }) {
  return [0, 0, ...even.flatMap((value) => [0, value])];
}
