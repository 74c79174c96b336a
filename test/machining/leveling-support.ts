import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/cli.js";
import { simulate } from "../support/simulate.js";
import { TABLE, X_ONLY } from "./support.js";

export const ARCSEC = Math.PI / 648_000;
export const EXPECT = "expect height <= 5nm\nexpect pitch <= 0.05arcsec\nexpect roll <= 0.03arcsec";
export const example = (name) => readFileSync(join(ROOT, "programs/leveling", name), "utf8");
export const level = (text, { axes = X_ONLY, toml = "", ...options } = {}) =>
  simulate(`${text}\nM2`, { ...options, toml: axes + TABLE + toml });
