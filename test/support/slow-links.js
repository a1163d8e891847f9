/**
 * Runs in the editor's page, which has one socket for files and one for the extension host. What arrives on either
 * can be delayed or held, in order, through `links`. Behind Playwright's `routeWebSocket` the editor often hangs.
 */
export function installSlowLinks() {
  const newLink = () => ({
    delayMs: 0,
    delayed: 0,
    held: undefined,
    hold() {
      this.held = [];
    },
    release() {
      for (const deliver of this.held) deliver();
      this.held = undefined;
    },
    carry(deliver) {
      if (this.held) return this.held.push(deliver);
      if (this.delayMs === 0) return deliver();
      this.delayed++;
      setTimeout(deliver, this.delayMs);
    },
  });
  const links = (globalThis.links = { files: newLink(), host: newLink() });
  const byConnectionType = { 1: links.files, 2: links.host };

  globalThis.WebSocket = class extends WebSocket {
    #link;

    send(data) {
      this.#link ??= byConnectionType[/"desiredConnectionType":(\d)/.exec(new TextDecoder().decode(data))?.[1]];
      super.send(data);
    }

    addEventListener(type, listener) {
      super.addEventListener(type, (event) =>
        type === "message" && this.#link ? this.#link.carry(() => listener(event)) : listener(event),
      );
    }
  };
}
