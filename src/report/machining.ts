// What cutting and leveling add to a run's summary and to its trace.
import { FEED_SHARE, THRUST_SHARE } from "../models/cutting.js";
import { significant } from "../models/digits.js";
import { ARCSEC_PER_RAD } from "../models/table-pose.js";
import type { CutResult, LevelingResult, RunResult } from "../runtime/result.js";
import type { Tick } from "../runtime/tick.js";
import { placeName } from "./wording.js";

const MOST_CUTS_SHOWN = 10;

function figure(value: number, digits = 4): string {
  return significant(value, digits).toLocaleString("en", { maximumFractionDigits: 12, useGrouping: false });
}

function cutLines(cut: CutResult): string[] {
  const { mainN, feedN, thrustN, powerKw, torqueNm, peakN, meanN, variationN } = cut;
  const nominal = [`main force ${figure(mainN)} N`, `feed ${figure(feedN)} N`, `thrust ${figure(thrustN)} N`];
  if (powerKw !== undefined) nominal.push(`power ${figure(powerKw, 3)} kW`);
  if (torqueNm !== undefined) nominal.push(`torque ${figure(torqueNm, 3)} N·m`);
  const lines = [`  cut at ${placeName(cut)}: ${nominal.join(", ")}`];
  if (peakN === undefined) return lines;
  const steady = meanN === undefined ? "" : `mean ${figure(meanN)} N, varying by ${figure(variationN ?? 0, 3)} N, `;
  return [...lines, `    main force in the run: ${steady}peak ${figure(peakN)} N`];
}

function levelingLine({ locked, judgedOn, heightNm, pitchArcsec, rollArcsec }: LevelingResult): string {
  const evidence = judgedOn === "true" ? "true errors" : "errors by the camera";
  const tilts = `pitch ${pitchArcsec.toFixed(4)} arcsec, roll ${rollArcsec.toFixed(4)} arcsec`;
  return `  table ${locked ? "leveled" : "not leveled"}, ${evidence} (3σ): height ${heightNm.toFixed(1)} nm, ${tilts}`;
}

export function machiningLines({ cuts = [], leveling }: RunResult): string[] {
  const lines = cuts.slice(0, MOST_CUTS_SHOWN).flatMap(cutLines);
  if (cuts.length > MOST_CUTS_SHOWN) lines.push(`  and ${cuts.length - MOST_CUTS_SHOWN} more cuts, in --format json`);
  return leveling ? [...lines, levelingLine(leveling)] : lines;
}

export interface MachiningColumn {
  name: string;
  decimals: 6 | 9;
  value(this: void): number;
}

function poseColumns(kind: string, pose: Float64Array): MachiningColumn[] {
  return [
    { name: `height_${kind}_mm`, decimals: 9, value: () => pose[0] },
    { name: `pitch_${kind}_arcsec`, decimals: 6, value: () => pose[1] * ARCSEC_PER_RAD },
    { name: `roll_${kind}_arcsec`, decimals: 6, value: () => pose[2] * ARCSEC_PER_RAD },
  ];
}

/** From a run's first tick. Its samples are reused, so the columns go on reading them. */
export function machiningColumns({ cut, table }: Tick): MachiningColumn[] {
  const columns: MachiningColumn[] = [];
  if (cut) {
    for (const [name, share] of Object.entries({ main: 1, feed: FEED_SHARE, thrust: THRUST_SHARE })) {
      columns.push({ name: `force_${name}_N`, decimals: 6, value: () => share * cut.mainN });
    }
  }
  if (!table) return columns;
  columns.push(...poseColumns("measured", table.measuredPose));
  for (const i of [0, 1, 2])
    columns.push({ name: `leveling${i + 1}_V`, decimals: 6, value: () => table.piezoVolts[i] });
  return table.truePose ? [...columns, ...poseColumns("true", table.truePose)] : columns;
}
