"""Scans a grid, and reads the detector's signal into an array of rows and columns."""

from pathlib import Path

import mprog

SHADES = " .:-=+*#%@"

if __name__ == "__main__":
    with mprog.connect(Path(__file__).with_name("spots.toml"), fast=True) as stage:
        stage.execute("enable edlen\nG0 X-30um Y-10um")
        data = stage.scan("scan grid X Y width=60um height=20um columns=61 rows=11 dwell=1ms motion=fly order=snake")

    image = data.image("detector")  # numpy.array(image) has the shape (11, 61)
    print(f"{len(image)} rows of {len(image[0])} points")
    for row in image:
        print("".join(SHADES[round(value * (len(SHADES) - 1))] for value in row))
