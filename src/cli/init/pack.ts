// The running mprog as a package file, so that a project's CI uses the very build that its author does.
import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { InputError } from "../../lang/diagnostic.js";
import { commandFolder } from "../installation.js";

export function packSelf(): Uint8Array {
  const root = join(commandFolder(), "..");
  const manifest = JSON.parse(readFileSync(join(root, "package.json"), "utf8")) as object;
  const stage = mkdtempSync(join(tmpdir(), "mprog-pack-"));
  try {
    for (const name of ["dist", "LICENSE"]) cpSync(join(root, name), join(stage, name), { recursive: true });
    // V8's compiled code is a third of the size, and serves only the Node that built it. CI needs no types either.
    const quick = join(stage, "dist/quick");
    for (const name of readdirSync(quick)) if (name.endsWith(".cache")) writeFileSync(join(quick, name), "none");
    rmSync(join(stage, "dist/types"), { recursive: true, force: true });
    // With its scripts, npm would try to build it again, and an installed package has no sources.
    const built = { ...manifest, scripts: undefined, devDependencies: undefined };
    writeFileSync(join(stage, "package.json"), JSON.stringify(built, null, 2));
    const { status, stdout, stderr } = spawnSync("npm pack --silent", { cwd: stage, shell: true, encoding: "utf8" });
    if (status === 0) return readFileSync(join(stage, stdout.trim()));
    throw new InputError(
      `npm could not pack mprog for the workflow: ${stderr.trim().split("\n")[0] || `status ${status}`}.`,
      "Put npm on the PATH, or say with --package where the workflow can install mprog from.",
    );
  } finally {
    rmSync(stage, { recursive: true, force: true });
  }
}
