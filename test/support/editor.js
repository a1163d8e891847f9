// A real VS Code in a browser, with the packaged extension installed in a clean profile.
import { existsSync, globSync, mkdirSync, readdirSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { launchBrowser } from "../../scripts/editor/browser.js";
import { packageCompanion } from "../../scripts/editor/package-companion.js";
import { startServer } from "../../scripts/editor/server.js";
import { root, scratchFolder, until } from "./basics.js";

const PAGE_OPTIONS = {
  viewport: { width: 1280, height: 800 },
  // These two save CPU: animations are drawn with no GPU, and the server would compress the editor for each window.
  reducedMotion: "reduce",
  extraHTTPHeaders: { "Accept-Encoding": "identity" },
};

let driverPackage;

function packageDriver() {
  return packageCompanion(join(root, "test", "support", "driver"), join(scratchFolder(), "driver.vsix"));
}

export async function startEditor({
  trustEverything = true,
  packages = [join(root, "worker-loop.vsix")],
  settings,
  args = [],
} = {}) {
  const profile = scratchFolder({}, "profile");
  const sockets = join(profile, "sockets");
  mkdirSync(sockets, { mode: 0o700 });
  const server = await startServer({
    profile,
    settings,
    packages: [...packages, await (driverPackage ??= packageDriver())],
    args: [...args, ...(trustEverything ? ["--disable-workspace-trust"] : [])],
    env: { DRIVER_SOCKETS: sockets },
  });
  const browser = await launchBrowser();
  const seen = new Set();
  const nextHost = async () => {
    const name = await until(() => readdirSync(sockets).find((entry) => /^\d+$/.test(entry) && !seen.has(entry)), {
      within: 90_000,
    });
    seen.add(name);
    return { pid: Number(name), socket: join(sockets, name) };
  };

  return {
    profile,
    /** The files in which the editor keeps the Worker channels. */
    channelFiles: () =>
      globSync("**/output_logging_*/*-Worker.log", { cwd: profile }).map((file) => join(profile, file)),
    async open(path, { developing, initScript, ...pageOptions } = {}) {
      const page = await browser.newPage({ ...PAGE_OPTIONS, ...pageOptions });
      page.setDefaultTimeout(20_000);
      if (initScript) await page.addInitScript(initScript);
      const payload =
        developing &&
        JSON.stringify([["extensionDevelopmentPath", `vscode-remote://${new URL(server.address).host}${developing}`]]);
      await page.goto(
        `${server.address}/?${new URLSearchParams({ [path.endsWith(".code-workspace") ? "workspace" : "folder"]: path, ...(payload && { payload }) })}`,
      );
      return new Window(page, await nextHost(), nextHost);
    },
    async stop() {
      await browser.close();
      await server.stop();
    },
  };
}

class Window {
  #nextHost;

  constructor(page, host, nextHost) {
    this.page = page;
    this.host = host;
    this.#nextHost = nextHost;
    this.statusBar = page.locator('[id="worker-loop.worker-loop.status"]');
    this.card = page.frameLocator("iframe.webview").frameLocator("#active-frame");
    this.toasts = page.locator(".notifications-toasts .notification-list-item");
    this.picks = page.locator(".quick-input-list .monaco-list-row");
  }

  /**
   * Runs the function in the extension host.
   * It gets `{ vscode, loop, configure, kept, require }` and the arguments.
   */
  async run(source, ...args) {
    const socket = connect(this.host.socket);
    socket.write(`${JSON.stringify({ source: String(source), args })}\n`);
    const { value, error } = JSON.parse(await text(socket));
    if (error) throw new Error(error);
    return value;
  }

  loop(name, ...args) {
    return this.run(({ loop }, ...all) => loop(...all), name, ...args);
  }

  configure(settings) {
    return this.run(({ configure }, values) => configure(values), settings);
  }

  command(id) {
    return this.run(({ vscode }, name) => vscode.commands.executeCommand(name).then(() => {}), id);
  }

  async status() {
    return (await this.statusBar.innerText()).trim();
  }

  shows(pattern, within) {
    return until(async () => pattern.exec(await this.status()), {
      within,
      context: async () => `${await this.status()}\n${JSON.stringify(await this.loop("getLogs")).slice(-2000)}`,
    });
  }

  /** By keyboard alone. A new window enables some commands late, and the palette lists those only when opened again. */
  async palette(title) {
    const { keyboard } = this.page;
    const row = this.page.locator(".quick-input-list .monaco-list-row.focused", { hasText: title });
    await until(
      async () => {
        await keyboard.press("F1");
        await this.page.locator(".quick-input-box input:focus").waitFor();
        await keyboard.insertText(title);
        const isListed = await row.waitFor({ timeout: 5000 }).then(
          () => true,
          () => false,
        );
        if (!isListed) await keyboard.press("Escape");
        return isListed;
      },
      { within: 30_000, context: () => `The palette has no "${title}".` },
    );
    await keyboard.press("Enter");
  }

  /** Clicks the status bar, and resolves to the menu's entries. */
  async menu() {
    await this.statusBar.click();
    await this.picks.getByText("Show Card", { exact: true }).waitFor();
    return (await this.picks.allInnerTexts()).map((text) => text.trim());
  }

  /** The editor hides a tooltip when its item changes, so this points at the status bar until one stays. */
  tooltipSays(text) {
    return until(async () => {
      await this.page.mouse.move(700, 200);
      await this.statusBar.hover();
      await this.page.locator(".monaco-hover", { hasText: text }).waitFor({ timeout: 4000 });
      return true;
    });
  }

  async showCard() {
    await this.loop("showCard");
    await this.card.locator("#worker").waitFor();
  }

  cardFrame() {
    return this.card
      .locator("body")
      .elementHandle()
      .then((body) => body.ownerFrame());
  }

  panelLines() {
    return this.run(({ vscode }) => {
      const editor = vscode.window.visibleTextEditors.find(({ document }) => document.uri.scheme === "output");
      return editor?.document.getText().split("\n").slice(0, -1) ?? [];
    });
  }

  async setTheme(name) {
    await this.run(
      ({ vscode }, theme) => vscode.workspace.getConfiguration("workbench").update("colorTheme", theme, true),
      name,
    );
  }

  async setSideBarWidth(width) {
    const box = await this.page.locator(".part.sidebar").boundingBox();
    const { mouse } = this.page;
    const sashes = await Promise.all(
      (await this.page.locator(".monaco-sash.vertical:not(.disabled)").all()).map((sash) => sash.boundingBox()),
    );
    const sash = sashes
      .filter(Boolean)
      .sort((a, b) => Math.abs(a.x - box.x - box.width) - Math.abs(b.x - box.x - box.width))[0];
    await mouse.move(sash.x + sash.width / 2, 400);
    await mouse.down();
    await mouse.move(sash.x + sash.width / 2 + width - box.width, 400, { steps: 3 });
    await mouse.up();
  }

  /**
   * Does what the editor does as its page goes, which is to tell its host to end.
   * The page stays until the host has heard, because a page that really goes sometimes loses that message.
   */
  async shutDown() {
    await this.page.evaluate(() => globalThis.dispatchEvent(new Event("pagehide")));
    await until(() => !existsSync(this.host.socket));
  }

  /** Reload Window saves the editor's storage first. Its own reload is cancelled, and done after `shutDown`. */
  async reload() {
    await this.page.evaluate(() => {
      globalThis.navigation.onnavigate = (event) => {
        event.preventDefault();
        globalThis.wantsReload = true;
      };
    });
    await this.command("workbench.action.reloadWindow");
    await until(() => this.page.evaluate(() => globalThis.wantsReload));
    await this.page.evaluate(() => (globalThis.navigation.onnavigate = null));
    await this.shutDown();
    await this.page.reload();
    await this.followNewHost();
  }

  /** After a reload or a killed host. */
  async followNewHost() {
    this.host = await this.#nextHost();
  }

  async close() {
    await this.loop("stop").catch(() => {});
    await this.page.close({ runBeforeUnload: true });
  }
}
