import type { CardAction } from "./messages.ts";

export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

export function create<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  if (className !== "") element.className = className;
  element.append(...children);
  return element;
}

/** Writes only on a change, which keeps a selection and spares screen readers a repeat. */
export function setText(element: HTMLElement, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

/** Shows the text in the element, and hides the element, or its row, without one. */
export function showText(id: string, text: string | undefined): void {
  const element = byId(id);
  setText(element, text ?? "");
  (element.closest<HTMLElement>(".fact") ?? element).hidden = text === undefined;
}

/** Rebuilds the children only when their data has changed, so that focus survives a redraw. */
export function showList<T>(id: string, items: T[], build: (item: T) => Node): void {
  const element = byId(id);
  const data = JSON.stringify(items);
  if (element.dataset.items === data) return;
  element.dataset.items = data;
  element.replaceChildren(...items.map(build));
}

export function linkButton({ label }: Pick<CardAction, "label">, onClick: () => void): HTMLButtonElement {
  const button = create("button", "link", label);
  button.addEventListener("click", onClick);
  return button;
}
