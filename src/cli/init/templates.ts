// The files of a new project.

export const MACHINE_FILE = `# The machine that the programs in and below this folder are checked against and run on.
# A simulated machine states only what differs from the reference machine. These values are the reference's own.
version = 1
name = "my stage"
rig = "sim"
axes = ["X", "Y", "Z"]

[axis]
min = "-50 mm"
max = "50 mm"
velocity = "100 mm/s"

[laser]
resolution = "10 nm"

# Something for the simulated detector to see, in \`mprog console\` and in scans. The reference machine has no sample.
[simulation.sample]
pattern = "spots"
period = "20 um"
angle = "15 deg"

# How far, either way, \`mprog dry-run --runs N\` varies the simulated machine.
[tolerances]
piezo_gain = "10 %"
piezo_hysteresis = "20 %"
friction = "25 %"
screw_error = "50 %"
room = { temperature = "1 C", pressure = "2 kPa" }
sensor_bias = { temperature = "0.2 C", pressure = "50 Pa" }

# "off", "warning" or "error" for any rule that \`mprog explain\` lists, except the safety errors.
[lint.rules]
no-air-correction = "error"
`;

export const EXAMPLE = `; Travel 5 mm on the screw, then climb five 50 nm steps on the piezo alone.
enable edlen
G21 G90

mark "approach"
move coupled X5 F2mm/s
settle within=20nm for=20ms timeout=1s
expect position X <= 20nm

mark "staircase"
G91
o100 repeat [5]
  move fine X50nm F5um/s
  G4 P100ms
o100 endrepeat
expect tracking X <= 40nm
M2
`;

/** `source` is what npm installs mprog from. */
export function workflow(source: string): string {
  return `name: mprog

on:
  push:
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 24
          package-manager-cache: false
      - name: Install mprog
        run: npm install --global "$MPROG_PACKAGE"
        env:
          MPROG_PACKAGE: ${JSON.stringify(source)}
      - name: Check the format
        run: mprog fmt --check programs
      - name: Lint
        run: mprog lint programs --max-warnings 0 --format github
      - name: Dry-run on 20 machines within their tolerances
        run: mprog dry-run programs --runs 20 --format github
`;
}
