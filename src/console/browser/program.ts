// Choosing, checking and running a program, and the feed override.
import type { ProgramInfo } from "../protocol.js";
import { add, byId, enable, onPress, setText } from "./dom.js";
import type { ServerLink } from "./link.js";
import { ListingView } from "./listing.js";

function showFindings({ file, lines, diagnostics }: ProgramInfo, listing: ListingView): void {
  const list = byId("findings");
  list.replaceChildren();
  for (const { severity, code, message, hint, line, file: where } of diagnostics) {
    const button = add(add(list, "li", "", severity), "button");
    const place = where === file ? `line ${line}` : `${where}:${line}`;
    add(button, "b", `${severity === "error" ? "Error" : "Warning"}, ${place}: `);
    button.append(`${message} `);
    add(button, "span", `${hint} [${code}]`, "muted");
    onPress(button, () => where === file && listing.reveal(line));
  }
  const counted = (count: number, noun: string): string =>
    `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
  const found = ["error", "warning"].flatMap((kind) => {
    const count = diagnostics.filter(({ severity }) => severity === kind).length;
    return count > 0 ? counted(count, kind) : [];
  });
  setText(
    byId("verdict"),
    `${file.split(/[\\/]/).pop()}: ${counted(lines, "line")}, ${found.join(", ") || "no findings"}`,
  );
}

function showOverride(link: ServerLink): void {
  const slider = byId<HTMLInputElement>("override");
  const reset = onPress(byId("override-reset"), () => link.call("override", { ratio: 1 }));
  let changing = 0;
  slider.addEventListener("input", () => {
    changing++;
    void link.call("override", { ratio: slider.valueAsNumber / 100 }).then(() => changing--);
  });
  link.on("report", (report) => {
    slider.disabled = !link.inControl;
    enable(reset, link.inControl);
    if (!report) return;
    const percent = Math.round(100 * report.feedOverride);
    if (changing === 0) slider.value = String(percent);
    setText(reset, (slider.ariaValueText = `${percent} %`));
    reset.ariaLabel = `${percent} %: set the feed back to 100 %`;
  });
}

export function showProgram(link: ServerLink, onOpen: (program: ProgramInfo) => void): void {
  const files = byId<HTMLSelectElement>("files");
  const fromLine = byId<HTMLInputElement>("from-line");
  const listing = new ListingView(link);
  let program: ProgramInfo | undefined;
  let version = 0;

  async function listFiles(): Promise<void> {
    const names = await link.call<string[]>("programs");
    const listed = [...files.options].map(({ value }) => value);
    if (!names || (listed.length > 0 && names.join("\n") === listed.join("\n"))) return;
    const chosen = files.value;
    files.replaceChildren();
    for (const name of names) add(files, "option", name).value = name;
    if (names.length === 0) add(files, "option", "No program in this folder").value = "";
    if (names.includes(chosen)) files.value = chosen;
  }
  async function fetchProgram(): Promise<void> {
    const opened = await link.call<ProgramInfo | null>("program");
    if (!opened) return;
    if (opened.file !== program?.file) [fromLine.value, byId("listing").scrollTop] = ["", 0];
    program = opened;
    files.value = program.file;
    fromLine.max = String(program.lines);
    listing.open(program);
    showFindings(program, listing);
    onOpen(program);
  }

  void listFiles();
  // A program that was written in an editor is there on coming back.
  for (const target of [window, files]) target.addEventListener("focus", () => void listFiles());
  const open = onPress(byId("open"), () => link.call("open", { file: files.value }));
  const run = onPress(byId("run"), () => {
    const from = fromLine.valueAsNumber > 1 ? fromLine.valueAsNumber : undefined;
    if (fromLine.reportValidity()) void link.call("run", { file: program!.file, fromLine: from });
  });
  byId("lines").addEventListener("dblclick", ({ target }) => {
    fromLine.value = (target as Element).closest<HTMLElement>("[data-line]")?.dataset.line ?? "";
  });
  showOverride(link);

  link.on("report", (report) => {
    const isOpen = files.value === program?.file;
    setText(open, isOpen ? "Check again" : "Open");
    enable(open, link.isReady && files.value !== "");
    enable(run, link.isReady && isOpen);
    if (!report) return;
    if (report.programVersion !== version) void fetchProgram();
    version = report.programVersion;
    const line = report.busy === "run" ? report.line : null;
    listing.follow(report.lineFile ? null : line);
    const whole = report.lineFile ?? program?.lines.toLocaleString("en");
    setText(byId("line"), line ? `Line ${line.toLocaleString("en")} of ${whole}` : "");
  });
}
