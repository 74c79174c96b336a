// Typed commands with their history, and the log.
import { CONSOLE_LIMITS } from "../protocol.js";
import { add, byId, enable, isEnabled, notice, onPress } from "./dom.js";
import type { ServerLink } from "./link.js";

const MOST_REMEMBERED = 200;

export function showLog(link: ServerLink): void {
  const log = byId("log");
  link.on("connected", () => log.replaceChildren());
  link.on("log", ({ kind, text, detail }) => {
    const wasAtEnd = log.scrollHeight - log.scrollTop - log.clientHeight < 30;
    const entry = add(log, detail ? "details" : "p", detail ? "" : text, kind);
    if (detail) {
      add(entry, "summary", text);
      add(entry, "pre", detail);
    }
    if (log.children.length > CONSOLE_LIMITS.logEntries) log.firstElementChild!.remove();
    if (wasAtEnd || kind === "command") log.scrollTop = log.scrollHeight;
  });
}

export function showCommandLine(link: ServerLink): void {
  const field = byId<HTMLInputElement>("command");
  const history = JSON.parse(sessionStorage.getItem("history") ?? "[]") as string[];
  let [at, draft] = [history.length, ""];

  function submit(): void {
    const text = field.value.trim();
    if (text === "") return;
    if (text !== history.at(-1) && history.push(text) > MOST_REMEMBERED) history.shift();
    sessionStorage.setItem("history", JSON.stringify(history));
    [at, draft, field.value] = [history.length, "", ""];
    void link.call("execute", { text });
  }
  const send = onPress(byId("send"), submit);
  link.on("report", () => enable(send, link.isReady));

  field.addEventListener("keydown", (event) => {
    if (event.isComposing) return;
    if (event.key === "Enter" && isEnabled(send)) submit();
    else if (event.key === "Enter")
      notice(link.inControl ? "Not sent: the machine is not ready." : "Not sent: this page is not in control.");
    if (event.key !== "ArrowUp" && event.key !== "ArrowDown") return;
    event.preventDefault();
    if (at === history.length) draft = field.value;
    at = Math.max(0, Math.min(at + (event.key === "ArrowUp" ? -1 : 1), history.length));
    field.value = history[at] ?? draft;
  });
  // A field joins pasted lines into one, which would mean something else.
  field.addEventListener("paste", (event) => {
    if (!/[\r\n]/.test(event.clipboardData?.getData("text").trim() ?? "")) return;
    event.preventDefault();
    notice("Send one line at a time, or save the lines as a program.");
  });
}
