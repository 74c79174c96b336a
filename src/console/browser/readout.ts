// The positions, the piezos' range and the inputs; and what sets the work zero.
import type { Axis } from "../../lang/ir.js";
import { fixed } from "../../models/digits.js";
import type { MachineInfo } from "../../session/types.js";
import type { Report } from "../protocol.js";
import { add, byId, enable, onPress, setText } from "./dom.js";
import type { ServerLink } from "./link.js";

/** Digits that change faster than this cannot be read. */
const SHOWN_EVERY_MS = 90;
const PIEZO_WARNING_SHARE = 0.8;

/** Millimetres to the nanometre, with a narrow gap after the micrometres. */
function showMm(element: Element, mm = NaN): void {
  const text = Number.isFinite(mm) ? fixed(mm, 6).replace("-", "−") : "–.––––––";
  if (element.textContent === text) return;
  element.textContent = text.slice(0, -3);
  add(element, "span", text.slice(-3), "nanometres");
}

function axisRow(link: ServerLink, axis: Axis): (report: Report) => void {
  const row = byId<HTMLTemplateElement>("axis").content.firstElementChild!.cloneNode(true) as HTMLElement;
  const part = (selector: string): HTMLElement => row.querySelector(selector)!;
  byId("axes").append(row);
  row.dataset.axis = row.ariaLabel = part(".letter").textContent = axis;
  const zero = onPress(part("button"), () => link.call("touchOff", { workMm: { [axis]: 0 } }));
  zero.ariaLabel = `Zero ${axis}`;
  const range = part(".range");
  range.ariaLabel = `Range used by the ${axis} piezo`;

  return ({ workMm, positionMm, piezoShare }) => {
    showMm(part(".work .digits"), workMm[axis]);
    showMm(part(".machine .digits"), positionMm[axis]);
    const share = piezoShare[axis];
    part(".piezo").hidden = share === undefined;
    if (share === undefined) return;
    const percent = Math.round(100 * share);
    range.ariaValueNow = String(percent);
    range.style.setProperty("--share", String(Math.max(-1, Math.min(share, 1))));
    range.classList.toggle("high", Math.abs(share) > PIEZO_WARNING_SHARE);
    setText(part(".share"), `${String(percent).replace("-", "−")} %`);
  };
}

function showInputs(inputs: Report["inputs"]): void {
  const list = byId("inputs");
  const texts = Object.entries(inputs).flatMap(([name, value]) => [name, value?.toPrecision(4) ?? "–"]);
  if (list.children.length !== texts.length) list.replaceChildren();
  texts.forEach((text, i) => setText(list.children[i] ?? add(list, i % 2 ? "dd" : "dt"), text));
}

/** A button that unfolds a small form, which folds again once its call has succeeded. */
function foldingForm(id: string, submit: () => Promise<unknown>): void {
  const [button, form] = [byId(id), byId(`${id}-form`)];
  function unfold(open: boolean): void {
    form.hidden = !open;
    button.ariaExpanded = String(open);
    (open ? form.querySelector("input")! : button).focus();
  }
  onPress(button, () => unfold(button.ariaExpanded !== "true"));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    void submit().then((result) => result === undefined || unfold(false));
  });
}

export function showReadout(link: ServerLink, { axes }: MachineInfo): void {
  const rows = axes.map(({ name }) => axisRow(link, name));
  const field = (id: string): HTMLInputElement => byId(id);
  for (const { name } of axes) add(byId("touch-off-axis"), "option", name);
  onPress(byId("zero-all"), () => link.call("touchOff"));
  const home = onPress(byId("home"), () => link.call("home"));
  foldingForm("touch-off", () =>
    link.call("touchOff", { workMm: { [field("touch-off-axis").value]: field("touch-off-mm").valueAsNumber } }),
  );
  foldingForm("save", () => link.call("saveOffsets", { file: field("save-file").value }));

  const needRest = document.querySelectorAll("#axes button, #zero-all, #touch-off, #save");
  let shownMs = -Infinity;
  link.on("report", (report) => {
    for (const button of needRest) enable(button, link.isReady);
    enable(home, link.isReady || (link.inControl && report?.state === "fault"));
    if (!report || Math.abs(report.sentMs - shownMs) < SHOWN_EVERY_MS) return;
    shownMs = report.sentMs;
    for (const show of rows) show(report);
    showInputs(report.inputs);
    // They are those of the last command, which a running program need not share.
    const modes = report.busy === "run" ? [] : report.modes;
    setText(byId("modes"), modes.filter((code) => /^G(2[01]|5[4-9](\.\d)?|9[01])$/.test(code)).join(" "));
    byId("modes").title = modes.join(" ");
  });
}
