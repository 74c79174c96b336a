import { closeSync, openSync, writeSync } from "node:fs";

export const SHORT = `; Twenty lines
enable edlen
set pid X kp=0.01 ki=800 kd=5e-7
G17 G21 G90
#<step> = 50
move coupled X40 F2mm/s
settle within=20nm for=20ms timeout=1s
expect position X <= 10nm
mark "staircase"
G91
o100 repeat [5]
  move fine X#<step>nm F5um/s
  G4 P100ms
o100 endrepeat
expect tracking X <= 30nm
G90
G2 X42 I1 F60
G1 Y1
G0 X0 Y0
M2
`;

/** A wavy surface, cut to and fro in rows of a thousand points. */
export function writeRaster(path, lines) {
  const file = openSync(path, "w");
  const rows = lines / 1000;
  writeSync(file, "G17 G21 G90\nF120\n");
  for (let row = 0; row < rows; row++) {
    const y = -20 + (40 * row) / rows;
    const points = Array.from({ length: 1000 }, (_, i) => {
      const x = (row % 2 ? -1 : 1) * (-20 + i * 0.040013);
      return `G1 X${x.toFixed(6)} Y${y.toFixed(6)} Z${(0.5 * Math.sin(x) * Math.cos(y)).toFixed(6)}\n`;
    });
    writeSync(file, points.join(""));
  }
  writeSync(file, "M2\n");
  closeSync(file);
}
