import { expect } from "vitest";
import { simulate, values } from "../support/simulate.js";

export async function errorsNm(body, options) {
  const result = await simulate(`enable edlen\n${body}\nM2`, options);
  expect(result.fault).toBeNull();
  return values(result);
}

/** The worst tracking error of `moves`, with their stop, after `approach`. */
export async function trackingNm(approach, moves, options) {
  return (await errorsNm(`${approach}\nG4 P0.2\nmark "m"\n${moves}\nG4 P0.05\nexpect tracking <= 1mm`, options))[0];
}
