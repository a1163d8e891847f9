import { byId, showText } from "./dom.ts";
import { post } from "./host.ts";
import type { CardWorker } from "./messages.ts";

/** The worker's latest message, and the input that sends it one. */
export class MessageBox {
  readonly #input = byId<HTMLInputElement>("message");
  #folder = "";

  constructor() {
    const send = (): void => post({ type: "send", folder: this.#folder, json: this.#input.value });
    byId("send").addEventListener("click", send);
    this.#input.addEventListener("keydown", ({ key, isComposing }) => key === "Enter" && !isComposing && send());
    this.#input.addEventListener("input", () => showText("message-error", undefined));
  }

  draw({ folder, messages }: CardWorker): void {
    this.#folder = folder;
    byId("messages").hidden = !messages;
    showText("latest-message", messages?.latest);
  }

  sent(error: string | undefined): void {
    showText("message-error", error);
    if (error === undefined) this.#input.value = "";
  }
}
