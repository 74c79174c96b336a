// The project's folder: its programs, and the one that is open.
import { readdir, stat } from "node:fs/promises";
import { extname, join, resolve } from "node:path";
import { type Job, scanSetupOf } from "../job.js";
import { isError } from "../lang/diagnostic.js";
import type { IrRecord } from "../lang/ir.js";
import { isWithinReach } from "../lang/source/confine.js";
import { PROGRAM_ENDINGS } from "../lang/source/library.js";
import { outlineRecords, allRecords, withScans } from "../runtime/scan/expand.js";
import type { InspectedSession } from "../session/inspection.js";
import { type Listing, openListing } from "./listing.js";
import { previewPath } from "./path-preview.js";
import type { ProgramInfo } from "./protocol.js";

const MOST_PROGRAMS = 1000;
const MOST_FOLDERS = 1000;
/** A longer scan is drawn as its outline. */
const MOST_LEGS = 2000;

/** Nearest first. Links to folders are not followed. */
export async function programsIn(folder: string): Promise<string[]> {
  const [folders, programs] = [[""], [] as string[]];
  for (const inner of folders) {
    const entries = await readdir(join(folder, inner), { withFileTypes: true }).catch(() => []);
    for (const entry of entries.sort((a, b) => a.name.localeCompare(b.name))) {
      const path = join(inner, entry.name);
      if (entry.name.startsWith(".") || entry.name === "node_modules") continue;
      if (entry.isDirectory() && folders.length < MOST_FOLDERS) folders.push(path);
      if (entry.isDirectory() || !PROGRAM_ENDINGS.includes(extname(path).toLowerCase())) continue;
      if (entry.isSymbolicLink() && !isWithinReach(join(folder, path))) continue;
      if (programs.push(path) === MOST_PROGRAMS) return programs;
    }
  }
  return programs;
}

export class OpenProgram {
  /** Rises each time that one is opened. */
  version = 0;
  info: ProgramInfo | null = null;
  listing: Listing | undefined;
  private readonly session: InspectedSession;
  private readonly folder: string;
  private stamp = "";

  constructor(session: InspectedSession, folder: string) {
    [this.session, this.folder] = [session, folder];
  }

  /** Lints it and draws its path, from the machine's present state. */
  async open(file: string, signal: AbortSignal): Promise<void> {
    const listing = await openListing(resolve(this.folder, file), file, signal);
    try {
      const stamp = await this.stampOf(file);
      this.info = await this.session.inspect(file, signal, async (job, { x, y, z }) => {
        const path = await previewPath(recordsToDraw(job), [x, y, z], signal);
        return { file, lines: listing.lines, diagnostics: job.diagnostics, path };
      });
      this.stamp = stamp;
    } catch (error) {
      listing.close();
      throw error;
    }
    this.listing?.close();
    this.listing = listing;
    this.version++;
  }

  /** Opens it, unless the pages already show what a run would do. */
  async refresh(file: string, signal: AbortSignal): Promise<void> {
    if (file !== this.info?.file || (await this.stampOf(file)) !== this.stamp) await this.open(file, signal);
  }

  /** The tool or the offsets may have moved, and the path with them. */
  outdate(): void {
    this.stamp = "";
  }

  private stampOf(file: string): Promise<string> {
    return stat(resolve(this.folder, file)).then(
      ({ size, mtimeMs }) => `${size} ${mtimeMs}`,
      () => "gone",
    );
  }
}

function recordsToDraw(job: Job): Iterable<IrRecord> {
  const records = job.program.records({ diagnostic() {}, sliced: true });
  // A scan that lint has refused may have no path.
  if (job.diagnostics.some(isError)) return records;
  return withScans(records, scanSetupOf(job), (path) => (path.legs > MOST_LEGS ? outlineRecords : allRecords)(path));
}
