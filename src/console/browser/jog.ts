// Jogging by keys and buttons. A tap makes one step as it ends; a press that lasts moves for as long as it is proved.
//
// The lack of a release proves nothing, since a release can be lost. So no timer renews a key's jog: only the key's own
// repeats do. A pointer has no repeats, so each renewal asks the browser whether the button still has it.
import type { Axis } from "../../lang/ir.js";
import type { MachineInfo } from "../../session/types.js";
import { add, byId, enable, isEnabled, notice } from "./dom.js";
import type { ServerLink } from "./link.js";

const STEPS_MM = { "10 nm": 1e-5, "100 nm": 1e-4, "1 µm": 1e-3, "10 µm": 0.01, "100 µm": 0.1, "1 mm": 1 };
const SPEEDS_MM_PER_SECOND = { "1 µm/s": 1e-3, "10 µm/s": 0.01, "100 µm/s": 0.1, "1 mm/s": 1, "10 mm/s": 10 };
/** With or without Shift, on most keyboards. */
const STEP_KEYS: Record<string, number> = { "<": -1, ",": -1, ">": 1, ".": 1 };
const SPEED_KEYS: Record<string, number> = { "-": -1, "+": 1, "=": 1 };
const POINTER_HOLD_MS = 300;
const POINTER_RENEW_MS = 40;
/** An event that has waited longer than this, in a page that was frozen, moves nothing. */
const FRESH_MS = 250;

interface Press {
  button: HTMLElement;
  /** The key's code, or the pointer's number. */
  by: string | number;
  number: number;
  jogging: boolean;
  timer?: number;
}

/** A row of buttons, of which one is chosen. */
function choices(
  id: string,
  values: Record<string, number>,
  first: string,
): { value(): number; shift(by: number): void } {
  const buttons = Object.keys(values).map((label) => add(byId(id), "button", label));
  let chosen = buttons[0];
  function choose(button = chosen): void {
    chosen = button;
    for (const other of buttons) other.ariaPressed = String(other === chosen);
  }
  for (const button of buttons) button.addEventListener("click", () => choose(button));
  choose(buttons.find((button) => button.textContent === first));
  return { value: () => values[chosen.textContent], shift: (by) => choose(buttons[buttons.indexOf(chosen) + by]) };
}

/** Returns what ends the press under way. */
export function showJog(link: ServerLink, { axes }: MachineInfo): () => void {
  const panel = byId("jog");
  const step = choices("steps", STEPS_MM, "1 µm");
  const speed = choices("speeds", SPEEDS_MM_PER_SECOND, "100 µm/s");
  const buttons = [...panel.querySelectorAll<HTMLElement>("[data-jog]")];
  const axisOf = (button: HTMLElement): MachineInfo["axes"][0] | undefined =>
    axes.find(({ name }) => button.dataset.jog![0] === name);
  const along = (button: HTMLElement, size: number): Partial<Record<Axis, number>> => ({
    [axisOf(button)!.name]: button.dataset.jog![1] === "+" ? size : -size,
  });
  const isFresh = (event: Event): boolean => performance.now() - event.timeStamp < FRESH_MS;
  let press: Press | undefined;
  let presses = 0;

  function send({ number }: Press, velocityMmPerSecond: object): Promise<boolean | undefined> {
    return link.call("jog", { velocityMmPerSecond, press: number, seenMs: link.report?.sentMs ?? 0 });
  }
  function end(): void {
    if (!press) return;
    if (press.jogging) void send(press, {});
    clearTimeout(press.timer);
    press.button.classList.remove("pressed");
    press = undefined;
  }
  function begin(button: HTMLElement, by: Press["by"]): Press | undefined {
    end();
    if (!isEnabled(button)) return undefined;
    button.classList.add("pressed");
    return (press = { button, by, number: ++presses, jogging: false });
  }
  function renew(held: Press): void {
    if (!document.hasFocus() || document.hidden) return end();
    held.jogging = true;
    const mmPerSecond = Math.min(speed.value(), axisOf(held.button)!.maxSpeedMmPerSecond);
    void send(held, along(held.button, mmPerSecond)).then((moves) => {
      if (moves || press !== held) return;
      end();
      if (moves === false) notice("The jog has ended. Let go, and press again.");
    });
  }
  function makeStep(button: HTMLElement): void {
    if (isEnabled(button)) void link.call("step", { distanceMm: along(button, step.value()) });
  }
  function release(by: Press["by"], event: Event): void {
    if (press?.by !== by) return;
    const { button, jogging } = press;
    end();
    if (!jogging && isFresh(event)) makeStep(button);
  }

  // The panel holds no field, so typing never reaches this.
  panel.addEventListener("keydown", (event) => {
    const { key, code, repeat } = event;
    if (press?.by !== code) end();
    if (event.altKey || event.ctrlKey || event.metaKey) return end();
    if (!repeat) (key in STEP_KEYS ? step : speed).shift(STEP_KEYS[key] ?? SPEED_KEYS[key] ?? 0);
    const activates = key === " " || key === "Enter";
    const button = buttons.find((it) => (activates ? it === event.target : it.dataset.key === key && !it.hidden));
    if (!button) return;
    event.preventDefault();
    if (!isFresh(event)) end();
    else if (!repeat) begin(button, code);
    else if (press) renew(press);
  });
  window.addEventListener("keyup", (event) => {
    // Some browsers click a button as its space bar comes up.
    if (event.key === " " && buttons.includes(event.target as HTMLElement)) event.preventDefault();
    release(event.code, event);
  });

  for (const button of buttons) {
    button.hidden = !axisOf(button);
    button.ariaKeyShortcuts = button.dataset.key!;
    button.addEventListener("pointerdown", (event) => {
      const { pointerId } = event;
      const held = event.button === 0 && isFresh(event) ? begin(button, pointerId) : undefined;
      if (!held) return;
      button.setPointerCapture(pointerId);
      const renewAfter = (ms: number): void => {
        const dueMs = performance.now() + ms;
        held.timer = window.setTimeout(() => {
          if (!button.hasPointerCapture(pointerId) || performance.now() - dueMs > FRESH_MS) return end();
          renew(held);
          if (press === held) renewAfter(POINTER_RENEW_MS);
        }, ms);
      };
      renewAfter(POINTER_HOLD_MS);
    });
    button.addEventListener("pointerup", (event) => release(event.pointerId, event));
    button.addEventListener("pointermove", ({ pointerId, buttons: down, clientX, clientY }) => {
      const isOver = button.contains(document.elementFromPoint(clientX, clientY));
      if (press?.by === pointerId && (down !== 1 || !isOver)) end();
    });
    button.addEventListener("lostpointercapture", ({ pointerId }) => press?.by === pointerId && end());
    button.addEventListener("contextmenu", (event) => event.preventDefault());
    // A screen reader clicks with neither a key nor a pointer.
    button.addEventListener("click", ({ detail }) => detail === 0 && makeStep(button));
  }

  panel.addEventListener("focusout", ({ relatedTarget }) => panel.contains(relatedTarget as Node) || end());
  for (const name of ["blur", "pagehide", "visibilitychange"]) window.addEventListener(name, end);

  link.on("report", (report) => {
    const moving = report?.state === "jogging" || report?.busy === "step";
    const mayJog = link.isReady || (link.inControl && moving);
    for (const button of buttons) enable(button, mayJog);
    panel.classList.toggle("live", mayJog);
    if (!mayJog) end();
  });
  return end;
}
