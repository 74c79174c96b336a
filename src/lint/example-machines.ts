// The machine files beside the examples of the rules that concern devices.

const limits = (velocity: string, acceleration: string): string => `rig = "devices"
axes = ["X"]

[axis.X]
min = "-50 mm"
max = "50 mm"
velocity = "${velocity}"
rapid.acceleration = "${acceleration}"
feed.acceleration = "${acceleration}"`;

const PIEZO = 'min_voltage = "0 V", max_voltage = "150 V", stroke = "40 um"';

export const GRBL_ALONE = `${limits("10 mm/s", "50 mm/s2")}
coarse = { device = "screws", steps_per_mm = 1600, zero = "-51 mm" }

[devices]
screws = { driver = "grbl", port = "/dev/ttyACM0" }
`;

export const POINT_TO_POINT = `${limits("2 mm/s", "10 mm/s2").replace('"X"', '"X", "Y"').replace("axis.X", "axis")}
coarse = { device = "stages", step = "50 nm", zero = "50 mm" }

[devices]
stages = { driver = "newport-smc", port = "/dev/ttyUSB0" }
`;

export const GRBL_PIEZO_AND_LASER = `${limits("10 mm/s", "50 mm/s2")}
coarse = { device = "screws", steps_per_mm = 1600, zero = "-51 mm" }
piezo = { device = "amplifier", sva_range = [0, 150], ${PIEZO} }
sensor = { device = "laser" }

[devices]
screws = { driver = "grbl", port = "/dev/ttyACM0" }
amplifier = { driver = "pi-gcs", port = "/dev/ttyUSB0" }
laser = { driver = "umd", port = "/dev/ttyACM1", count = "10 nm" }
`;

export const PMAC = `${limits("100 mm/s", "200 mm/s2")}
coarse = { device = "umac", channel = 2 }
piezo = { device = "umac", channel = 1, amplifier_gain = 10, ${PIEZO} }
sensor = { device = "umac", channel = 32 }

[devices]
umac = { driver = "pmac", port = "/dev/ttyUSB0" }
`;
