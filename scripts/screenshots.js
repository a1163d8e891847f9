// Takes the README's screenshot, and sheets of the card in every state and theme for a person to look over.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../test/support/basics.js";
import { CARD_FILES, tourCard } from "../test/support/card-states.js";
import { startEditor } from "../test/support/editor.js";
import { install } from "./install.js";
import { root } from "./run.js";

const sheets = join(root, ".cache", "screenshots");
mkdirSync(sheets, { recursive: true });
install(join(root, "examples"));
await import("./package.js");
const editor = await startEditor({
  settings: { "workbench.colorTheme": "Dark Modern", "editor.minimap.enabled": false },
});

const example = await editor.open(join(root, "examples"), { viewport: { width: 1200, height: 720 } });
await example.shows(/Running/);
await example.showCard();
await example.setSideBarWidth(340);
await example.loop("simulateCrash");
await example.loop("restart");
await example.loop("clearLogs");
await example.loop("restart");
await example.card.locator("#logs-toggle").click();
await example.run(
  ({ vscode }, path) => vscode.window.showTextDocument(vscode.Uri.file(path)).then(() => {}),
  join(root, "examples", ".vscode", "settings.json"),
);
await example.loop("showLogs");
await example.card
  .locator(".line", { hasText: /order \d+ completed/ })
  .nth(3)
  .waitFor();
await example.page.mouse.move(800, 300);
await example.page
  .locator(".view-line", { hasText: /order\s\d+\scompleted/ })
  .nth(3)
  .waitFor();
await example.page.screenshot({ path: join(root, "docs", "screenshot.png") });
await example.close();

const folder = scratchFolder(CARD_FILES);
const window = await editor.open(folder);
const shots = [];
await tourCard(window, folder, [250, 620], async (shot) =>
  shots.push({ ...shot, image: await window.page.locator(".part.sidebar").screenshot() }),
);
await window.loop("stop");
for (const [name, row] of Map.groupBy(shots, ({ theme, width }) => `${theme} ${width}`)) {
  await window.page.setViewportSize({ width: 1900, height: 700 });
  await window.page.goto("about:blank");
  await window.page.setContent(
    `<body style="margin:0;background:gray">${row.map(({ image }) => `<img src="data:image/png;base64,${image.toString("base64")}">`).join(" ")}`,
  );
  await window.page.screenshot({
    path: join(sheets, `${name.toLowerCase().replaceAll(" ", "-")}.png`),
    fullPage: true,
  });
}
await editor.stop();
console.log(`The sheets are in ${sheets}`);
