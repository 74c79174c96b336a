export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

export function add<Tag extends keyof HTMLElementTagNameMap>(
  parent: Element,
  tag: Tag,
  text = "",
  className = "",
): HTMLElementTagNameMap[Tag] {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

/** A screen reader repeats a live region whenever it is written, even with the same text. */
export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

/** Unlike `disabled`, this leaves the keyboard's focus where it is. */
export function enable(element: Element, enabled: boolean): void {
  if (element.ariaDisabled !== String(!enabled)) element.ariaDisabled = String(!enabled);
}

export function isEnabled(element: Element): boolean {
  return element.ariaDisabled !== "true";
}

export function onPress(button: HTMLElement, act: () => unknown): HTMLElement {
  button.addEventListener("click", () => void (isEnabled(button) && act()));
  // Enter that is held down would press it again and again.
  button.addEventListener("keydown", (event) => event.repeat && event.key === "Enter" && event.preventDefault());
  return button;
}

const NOTICE_MS = 7000;
let noticeTimer = 0;

/** A passing message. It floats, so that no button moves from under the pointer. */
export function notice(text: string): void {
  byId("notice").textContent = text;
  clearTimeout(noticeTimer);
  noticeTimer = window.setTimeout(() => (byId("notice").textContent = ""), NOTICE_MS);
}
