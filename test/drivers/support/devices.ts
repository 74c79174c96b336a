// Machine files in the `devices` spelling, put together from what fills each axis's roles.

const DEVICES = {
  grbl: '{ driver = "grbl", port = "mem/grbl" }',
  grbl2: '{ driver = "grbl", port = "mem/grbl2" }',
  pi: '{ driver = "pi-gcs", port = "mem/pi" }',
  umd: '{ driver = "umd", port = "mem/umd", count = "79.12 nm", phase_per_count = -65536 }',
  umd2: '{ driver = "umd", port = "mem/umd2", count = "79.12 nm", phase_per_count = -65536 }',
};

export const screw = (device = "grbl", more = "") => `min = "-20 mm"
max = "2 mm"
velocity = "2 mm/s"
rapid.acceleration = "50 mm/s2"
feed.acceleration = "50 mm/s2"
coarse = { device = "${device}", steps_per_mm = 12800, zero = "${more.includes("reversed") ? -21 : -3} mm"${more} }`;

export const OPEN_PIEZO =
  'piezo = { device = "pi", sva_range = [0, 150], min_voltage = "0 V", max_voltage = "150 V", stroke = "40 um" }';
export const OWN_PIEZO = 'piezo = { device = "pi", loop = "own", stroke = "100 um" }';
export const laser = (device = "umd") => `sensor = { device = "${device}" }`;

/** `axes` gives each axis's lines. Only the devices that they name are listed. */
export function devicesToml(axes, extra = "") {
  const tables = Object.entries(axes).map(([name, lines]) => `[axis.${name}]\n${lines.join("\n")}`);
  const used = Object.entries(DEVICES).filter(([name]) => tables.join().includes(`device = "${name}"`));
  const devices = used.map(([name, table]) => `${name} = ${table}`);
  const head = `rig = "devices"\naxes = ${JSON.stringify(Object.keys(axes))}\n[devices]`;
  return [head, ...devices, ...tables, extra].join("\n");
}
