// The packed extension in VS Code, as a new user meets it. CONTRIBUTING.md says how to install code-server.
import { existsSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { executablePath } from "../support/chromium.js";
import { BIN, folderWith } from "../support/cli.js";
import { eventually, hasCodeServer, openFolder } from "./vscode-support.js";

if (!hasCodeServer) console.warn("code-server is absent: the tests in VS Code are skipped.");

const PART = `enable edlen temperature=20C ; the air
#<far> = 20
G1 X#<far> F1mm/s
G5 X2 Y0 I1 J1 P-1 Q1
G5.1 X4 Y0 I1 J1
G5.2 X5 Y1 P1 L3
X6 Y0 P1
G5.3
asphere radius=20mm forbes=qbfs norm=5mm q0=1e-5 from=0mm to=1mm
o<peck> call
settle within=20nm
load form "measured.csv"
M2
`;
const FILES = {
  "part.mprog": PART,
  "peck.mprog": "; one peck\no<peck> sub\ng1z-0.1\no<peck> endsub\n",
  "mprog.toml": '[axis.X]\nmax = "10 mm"\n',
};
const TOO_FAR = /travel-exceeded\s*\[Ln 3,/;

describe.skipIf(!executablePath || !hasCodeServer)("the extension in code-server", () => {
  let browser;
  const args = ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"];
  beforeAll(async () => void (browser = await chromium.launch({ executablePath, args })));
  afterAll(() => browser?.close());

  async function openPart(folder, answer, path = []) {
    const editor = await openFolder(browser, folder, path);
    await editor.page.getByRole("button", { name: answer }).click();
    await editor.open("part.mprog");
    await editor.command("Focus on Problems View");
    await eventually(editor.problems).toMatch(TOO_FAR);
    await editor.open("part.mprog");
    return editor;
  }

  test("with no mprog installed, it colours, checks, explains, completes, navigates and formats", async () => {
    const folder = folderWith(FILES);
    const editor = await openPart(folder, /^Yes, I trust/);
    const { page, keyboard, texts } = editor;
    await eventually(editor.status).toContain("mprog from the extension");

    const colour = (word) => page.locator(".view-line span span", { hasText: word }).first().getAttribute("class");
    const colours = await Promise.all(["G5.1", "load", "forbes", "qbfs", /^;.the.air/].map(colour));
    expect(new Set(colours).size).toBe(5);

    for (const [line, column, help] of [
      [3, 7, "#<far> is 20"],
      [4, 2, "Cubic spline"],
      [5, 2, "Quadratic spline"],
      [6, 2, "Start a NURBS"],
      [9, 2, "Cut z(x)"],
      [9, 23, "Forbes polynomial"],
      [12, 7, "measured form error"],
    ]) {
      await editor.hover(line, column);
      await eventually(() => texts(".monaco-hover")).toContain(help);
      await editor.screenshot(`hover-${line}-${column}`);
      await keyboard.press("Escape");
    }

    await editor.goTo(11, 19);
    await keyboard.type(" ti");
    await eventually(() => texts(".suggest-widget")).toContain("timeout=");
    await editor.screenshot("completion");
    await keyboard.press("Tab");
    await keyboard.type("2m");
    await eventually(() => texts(".suggest-widget")).toContain("min");
    await keyboard.type("s\nset p");
    await eventually(() => texts(".suggest-widget")).toContain("pid");
    await keyboard.press("Tab");
    await keyboard.type(" X kp=0.01\nG1 X#<f");
    await eventually(() => texts(".suggest-widget")).toContain("#<far>");
    await keyboard.press("Tab");
    await eventually(editor.text).toMatch(/within=20nm timeout=2ms\n[^]*set pid X kp=0.01\n[^]*G1 X#<far>$/m);

    await editor.goTo(10, 4);
    await keyboard.press("F12");
    await eventually(editor.text).toContain("g1z-0.1");
    await editor.command("Format Document");
    await eventually(editor.text).toContain("  G1 Z-0.1");

    // The machine file is checked as it is typed, and the programs follow it once it is saved.
    await editor.open("mprog.toml");
    await editor.goTo(2, 8);
    await keyboard.type("x");
    await eventually(editor.problems).toMatch(/\[Ln 2, Col \d+\]/);
    await editor.screenshot("machine-file");
    await keyboard.press("Backspace");
    await keyboard.press("Delete");
    await keyboard.type("4");
    await keyboard.press("Control+S");
    await eventually(editor.problems).not.toMatch(/travel-exceeded|mprog\.toml/);
    writeFileSync(join(folder, "mprog.toml"), FILES["mprog.toml"]);
    await eventually(editor.problems).toMatch(TOO_FAR);
  });

  test("the project's mprog and Prettier settings run only once the folder is trusted", async () => {
    const leaveMark = 'require("node:fs").writeFileSync(__filename + ".ran", "");';
    const folder = folderWith({
      ...FILES,
      "node_modules/mprog/dist/bin.cjs": `${leaveMark} require(${JSON.stringify(BIN)});`,
      ".prettierrc.cjs": `${leaveMark} module.exports = { tabWidth: 4 };`,
    });
    const ran = () =>
      ["node_modules/mprog/dist/bin.cjs.ran", ".prettierrc.cjs.ran"].map((name) => existsSync(join(folder, name)));
    const editor = await openPart(folder, /^No, I don't trust/);
    await eventually(editor.status).toContain("not trusted");
    await editor.open("peck.mprog");
    await editor.command("Format Document");
    await eventually(() => editor.texts(".notifications-toasts")).toContain("only in a folder that you trust");
    await editor.screenshot("untrusted");
    expect(ran()).toEqual([false, false]);

    await editor.command("Manage Workspace Trust");
    await editor.page.getByRole("button", { name: "Trust", exact: true }).click();
    await editor.page
      .locator(".monaco-modal-editor-block")
      .getByRole("button", { name: /^Close/ })
      .first()
      .click();
    await editor.open("peck.mprog");
    await eventually(editor.status).toContain("mprog from the project");
    await eventually(editor.problems).toMatch(TOO_FAR);
    await editor.command("Format Document");
    await eventually(editor.text).toContain("    G1 Z-0.1");
    expect(ran()).toEqual([true, true]);
  });

  test("a global mprog is used, and a wrong command in the settings is explained", async () => {
    const [folder, global] = [folderWith(FILES), folderWith()];
    symlinkSync(BIN, join(global, "mprog"));
    const editor = await openPart(folder, /^Yes, I trust/, [global]);
    await eventually(editor.status).toContain("mprog from the PATH");

    mkdirSync(join(folder, ".vscode"));
    const use = (...words) =>
      writeFileSync(join(folder, ".vscode/settings.json"), JSON.stringify({ "mprog.command": words }));
    // One cannot be started, and the other ends at once.
    for (const words of [["no-such-mprog"], [process.execPath, "no-such-script.js"]]) {
      use(...words);
      await eventually(() => editor.texts(".notifications-toasts")).toContain(`"${words.join(" ")}" is not running`);
      await editor.screenshot(`wrong-command-${words.length}`);
      await eventually(editor.problems).not.toMatch(TOO_FAR);
      await editor.command("Clear All Notifications");
      use(process.execPath, BIN);
      await eventually(editor.problems).toMatch(TOO_FAR);
    }
    expect(await editor.texts(".notifications-toasts")).toBe("");
  });
});
