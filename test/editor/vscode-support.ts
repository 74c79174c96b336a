// Packs the extension, and drives it in code-server, which is VS Code served to a browser.
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { folderWith, ROOT } from "../support/cli.js";

/** CODE_SERVER names the program if it is not on the PATH. */
const CODE_SERVER = process.env.CODE_SERVER ?? "code-server";
export const hasCodeServer = spawnSync("sh", ["-c", 'command -v "$0"', CODE_SERVER]).status === 0;

export function pack(folder) {
  const vsix = join(folder, "mprog.vsix");
  execFileSync(process.execPath, ["scripts/vsix.js", vsix], { cwd: ROOT });
  return vsix;
}

const SETTINGS = {
  "chat.disableAIFeatures": true,
  "extensions.autoCheckUpdates": false,
  "files.autoSave": "off",
  "git.enabled": false,
  "security.workspace.trust.startupPrompt": "always",
  "telemetry.telemetryLevel": "off",
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "workbench.startupEditor": "none",
};

/** Installs the extension for a new user, and serves on loopback. `path` is put before the system's own folders. */
async function serve(path) {
  const home = folderWith();
  mkdirSync(join(home, "data/User"), { recursive: true });
  writeFileSync(join(home, "data/User/settings.json"), JSON.stringify(SETTINGS));
  // VS Code takes its PATH from a login shell.
  writeFileSync(join(home, ".profile"), `export PATH=${[...path, "/usr/bin", "/bin"].join(delimiter)}\n`);
  const env = {
    HOME: home,
    SHELL: "/bin/sh",
    PATH: dirname(CODE_SERVER) + delimiter + process.env.PATH,
    EXTENSIONS_GALLERY: "{}",
  };
  const own = ["--user-data-dir", join(home, "data"), "--extensions-dir", join(home, "extensions")];
  execFileSync(CODE_SERVER, [...own, "--install-extension", pack(home)], { env });

  const local = ["--bind-addr", "127.0.0.1:0", "--auth", "none", "--disable-telemetry", "--disable-update-check"];
  const server = spawn(CODE_SERVER, [...own, ...local, "--disable-proxy"], { env, detached: true });
  onTestFinished(async () => {
    process.kill(-server.pid, "SIGKILL");
    await once(server, "close");
  });
  let log = "";
  server.stdout.on("data", (text) => (log += text));
  await eventually(() => log).toMatch(/listening on http/);
  return /listening on (http\S+)/.exec(log)[1];
}

export const eventually = (read) => expect.poll(read, { timeout: 60_000, interval: 200 });

/** Opens a folder, as far as the question whether to trust it. */
export async function openFolder(browser, folder, path = []) {
  const url = await serve(path);
  const page = await browser.newPage({ viewport: { width: 1200, height: 700 } });
  onTestFinished(async ({ task }) => {
    if (task.result?.state === "fail") await editor.screenshot(`failure-${task.id.at(-1)}`);
    await page.close();
  });
  page.setDefaultTimeout(60_000);
  await page.goto(`${url}?folder=${folder}`);
  const { keyboard } = page;
  const texts = async (selector) =>
    (await page.locator(`${selector} >> visible=true`).allInnerTexts()).join("\n").replaceAll("\u00a0", " ");

  /** Types in the box of Ctrl+P, and takes its first entry once that reads `entry`. */
  async function pick(typed, entry) {
    await keyboard.press("Control+P");
    await page.locator(".quick-input-box input").fill(typed);
    await eventually(() => texts(".quick-input-list .monaco-list-row.focused")).toMatch(entry);
    await keyboard.press("Enter");
  }

  const editor = {
    page,
    keyboard,
    texts,
    command: (title) => pick(`>${title}`, new RegExp(`${title}$`, "m")),
    goTo: (line, column) => pick(`:${line}:${column}`, `line ${line}`),
    async open(name) {
      await page.locator(".explorer-folders-view").getByText(name, { exact: true }).dblclick();
      await eventually(() => texts(".tab.active")).toContain(name);
      await keyboard.press("Control+1");
      await page.locator(`.monaco-editor.focused[data-uri$="/${name}"]`).waitFor();
    },
    text: () => texts(".editor-instance .view-lines"),
    /** The rows of the Problems panel. */
    problems: () => texts(".markers-panel"),
    async hover(line, column) {
      await editor.goTo(line, column);
      await editor.command("Show or Focus Hover");
    },
    /** Which copy of mprog runs, as the braces in the status bar tell it. */
    async status() {
      await page.locator('[id="status.languageStatus"]').click();
      const text = await texts(".hover-language-status");
      await keyboard.press("Escape");
      return text;
    },
    /** SCREENSHOTS names a folder for these. */
    async screenshot(name) {
      if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
    },
  };
  return editor;
}
