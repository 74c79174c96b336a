// Programs that fit any plant's travel. Each is judged in its section "motion".

function program(approach, moves) {
  return [
    "enable edlen",
    approach,
    "G4 P0.5",
    'mark "motion"',
    "G91",
    ...moves,
    "G4 P0.1",
    "expect tracking <= 1mm",
    "M2",
    "",
  ].join("\n");
}

/** By name. `axes` is a plant's, or a machine's. */
export function trialPrograms(axes) {
  const [{ minMm, maxMm }] = axes;
  const to = (share) => `G0 ${axes.map(({ name }) => `${name}${minMm + share * (maxMm - minMm)}`).join(" ")}`;
  const along = (mm) => axes.map(({ name }, i) => `${name}${mm / (i + 1)}`).join(" ");
  const turn = axes.length > 1 ? ["G3 X0 Y0 I-1 J0 F2mm/s"] : ["G1 X-2 F2mm/s", "G1 X2"];
  return {
    "line and turn": program(to(0.5), ["G1 X10 F10mm/s", "G4 P0.1", ...turn]),
    "slow zigzag": program(
      to(0.15),
      [0.3, -0.2, 0.25, -0.3].map((mm) => `G1 ${along(mm)} F0.7mm/s`),
    ),
    "fast diagonal": program(to(0.9), [`G1 ${along(-0.75 * (maxMm - minMm))} F35mm/s`]),
    "at rest": program(to(0.97), ["G4 P2"]),
  };
}
