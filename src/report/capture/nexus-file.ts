// A capture as NeXus HDF5. An HDF5 file that was never closed may not open, so it is made from the plain file at the end.
import { closeSync, fsyncSync, openSync } from "node:fs";
import { resolve } from "node:path";
import type { Group } from "h5wasm/node";
import { InputError } from "../../lang/diagnostic.js";
import type { Scan } from "../../lang/scan.js";
import { scanAxes } from "../scan-axes.js";
import { PLACE_COLUMNS } from "./columns.js";
import { type CaptureDescription, FORMAT, type CaptureSource } from "./description.js";
import { type NexusData, nexusData, withAttributes } from "./nexus-data.js";
import { readRows } from "./plain-file.js";

type Hdf5 = typeof import("h5wasm/node");

export interface CapturedScan {
  record: Scan;
  rows: number;
  columns: number;
  /** How many of its points are in the plain file. */
  captured: number;
}

interface Contents {
  description: CaptureDescription;
  plainPath: string;
  scans: ReadonlyMap<number, CapturedScan>;
  pulses: number;
}

export type WriteNexus = (path: string, contents: Contents) => void;

/** Called before any motion, so that a library that does not load costs no run. */
export async function loadNexusWriter(): Promise<WriteNexus> {
  let hdf5: Hdf5;
  try {
    hdf5 = await import("h5wasm/node");
    (await hdf5.ready).activate_throwing_error_handler();
  } catch (error) {
    const hint = "Install mprog again, or capture to a .csv file.";
    throw new InputError(`The HDF5 library, h5wasm, does not load: ${(error as Error).message.split("\n")[0]}`, hint);
  }
  return (path, contents) => {
    const file = new hdf5.File(resolve(path), "x");
    try {
      fill(file, contents);
      file.flush();
    } finally {
      file.close();
    }
    const descriptor = openSync(path, "r+");
    try {
      fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
  };
}

function groupIn(parent: Group, name: string, attributes: object): Group {
  return withAttributes(parent.create_group(name), attributes);
}

function addFields(group: Group, fields: Record<string, string | number | null | undefined>): void {
  for (const [name, value] of Object.entries(fields)) {
    if (value === null || value === undefined) continue;
    // HDF5's strings end at a zero byte.
    const data = typeof value === "string" ? value.replaceAll("\0", "\ufffd") : value;
    const dataset = group.create_dataset({ name, data, dtype: name === "seed" ? "<I" : undefined });
    if (name.endsWith("_s")) withAttributes(dataset, { units: "s" });
  }
}

function addSource(entry: Group, name: string, { file, text, truncated }: CaptureSource, description: string): void {
  addFields(groupIn(entry, name, { NX_class: "NXnote" }), {
    type: "text/plain",
    file_name: file,
    description: truncated ? `${description}, truncated` : description,
    data: text,
  });
}

function describe(entry: Group, description: CaptureDescription): void {
  const { program, machine, timing, startTime, endTime, seed, rig, emulated, outcome, fault } = description;
  addFields(entry, { title: program.file, program_name: "mprog", start_time: startTime, end_time: endTime });
  withAttributes(entry.get("program_name") as Group, { version: description.mprog });
  addSource(entry, "program", program, "The program");
  addSource(entry, "machine", machine, machine.name);
  addFields(groupIn(entry, "run", { NX_class: "NXcollection" }), {
    rig: emulated ? `${rig}, emulated` : rig,
    seed,
    outcome,
    fault: fault && `${fault.code}: ${fault.message}`,
    clock: timing.clock,
    time_uncertainty_s: timing.uncertaintySeconds,
    timing_note: timing.note,
  });
}

function fill(file: Group, { description, plainPath, scans, pulses }: Contents): void {
  const { columns } = description;
  const shown = [...scans.values()].find(({ captured }) => captured > 0)?.record.number;
  const [first] = scans.keys();
  const main =
    shown !== undefined ? `scan_${shown}` : pulses > 0 ? "pulses" : first === undefined ? undefined : `scan_${first}`;
  withAttributes(file, { NX_class: "NXroot", default: "entry", creator: "mprog", ...FORMAT });
  const entry = groupIn(file, "entry", { NX_class: "NXentry", default: main });
  describe(entry, description);

  function dataOf({ record, rows, columns: across, captured }: CapturedScan): NexusData {
    const { number, pattern, motion, dwellSeconds, sourceLine } = record;
    const attributes = { pattern: pattern.kind, motion, dwell_s: dwellSeconds, line: sourceLine, captured };
    const layout = {
      shape: pattern.kind === "grid" ? [rows, across] : [across],
      axes: scanAxes(record).toReversed(),
      pulses: false,
      sparse: captured < rows * across,
    };
    return nexusData(groupIn(entry, `scan_${number}`, attributes), layout, columns);
  }

  const layout = { shape: [pulses], axes: [], pulses: true, sparse: false };
  const pulseData = pulses > 0 ? nexusData(groupIn(entry, "pulses", {}), layout, columns) : undefined;
  let open: { scan: CapturedScan; data: NexusData } | undefined;
  readRows(plainPath, PLACE_COLUMNS.length + columns.length, (cells) => {
    const scan = scans.get(cells[0]);
    if (scan && open?.scan !== scan) {
      open?.data.finish();
      open = { scan, data: dataOf(scan) };
    }
    (scan ? open?.data : pulseData)?.add(cells);
  });
  open?.data.finish();
  pulseData?.finish();
  for (const scan of scans.values()) if (scan.captured === 0) dataOf(scan).finish();
}
