// Machine files for the rigs. `axes` is a string such as "XY"; `more` is TOML for the rig's own table, `extra` follows all.

function common(rig, axes, [minMm, maxMm] = [-50, 50]) {
  return `rig = "${rig}"
axes = ${JSON.stringify([...axes])}

[axis]
min = "${minMm} mm"
max = "${maxMm} mm"
velocity = "${rig === "pmac" ? 100 : 10} mm/s"
rapid.acceleration = "${rig === "pmac" ? 1000 : 100} mm/s2"
feed.acceleration = "${rig === "pmac" ? 200 : 50} mm/s2"
piezo = { min_voltage = "0 V", max_voltage = "150 V", stroke = "40 um" }
`;
}

export function pmacToml({ axes = "X", air = false, baud = 115_200, more = "", extra = "", folder = "mem" } = {}) {
  const motors = [...axes].map(
    (name, i) =>
      `${name} = { piezo_motor = ${1 + i}, screw_motor = ${4 + i}, laser_motor = ${32 - i}, amplifier_gain = 10, cascade_gain = 0.01 }`,
  );
  return `${common("pmac", axes)}
[pmac]
port = "${folder}/pmac"
baud = ${baud}
${air ? `air.port = "${folder}/air"` : ""}
${motors.join("\n")}
${more}
${extra}
`;
}

export function benchToml({
  axes = "X",
  air = false,
  stepsPerMm = 1000,
  travelMm = [-50, 50],
  more = "",
  extra = "",
  folder = "mem",
} = {}) {
  return `${common("bench", axes, travelMm)}
[bench]
grbl.port = "${folder}/grbl"
piezo.port = "${folder}/piezo"
laser = { port = "${folder}/laser", count = "10 nm", phase_per_count = -65536 }
${air ? `air.port = "${folder}/air"` : ""}
${[...axes].map((name) => `${name} = { steps_per_mm = ${stepsPerMm}, grbl_zero = "${-1 - Math.ceil(travelMm[1])} mm", sva_range = [0, 150] }`).join("\n")}
${more}
${extra}
`;
}

/** For the simulator or a rig module. */
export function tickToml({ axes = "X", extra = "" } = {}) {
  return `axes = ${JSON.stringify([...axes])}\n${extra}\n`;
}
