// A piezo controller's axes, and the travel of each.
import type { Description } from "../../machine/description.js";
import type { Link } from "../link/link.js";
import { fixedPoint } from "../link/wire-text.js";
import { FRAMING, identify, linesOf, query, queryValues } from "./gcs.js";

export async function describe(link: Link): Promise<Description> {
  link.framing = FRAMING;
  const { identity } = await link.identifying(() => identify(link));
  const names = linesOf(await query(link, "SAI?"));
  if (!names.every((name) => /^\w{1,16}$/.test(name))) throw link.garbled(names.join(" "), "the names of its axes");
  const [lowsUm, highsUm] = [await queryValues(link, "TMN?", names), await queryValues(link, "TMX?", names)];
  return {
    identity,
    notes: ["Each piezo is taken to have a gauge, and to count in µm. docs/pi.md has the keys for open loop."],
    channels: names.map((name, i) => ({
      role: "piezo",
      channel: /^[1-9]\d*$/.test(name) ? Number(name) : name,
      keys: { loop: "own", stroke: `${fixedPoint(highsUm[i] - lowsUm[i], 6)} um` },
    })),
  };
}
