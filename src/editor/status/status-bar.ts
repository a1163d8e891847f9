import * as vscode from "vscode";
import { shorten } from "../../common/wording.ts";
import { present } from "../../worker/presentation.ts";
import { asLabel, asMarkdown } from "../as-text.ts";
import type { FolderWorker } from "../workspace/folder-worker.ts";
import type { Workers } from "../workspace/workers.ts";

const BACKGROUNDS: Record<string, string> = {
  error: "statusBarItem.errorBackground",
  warning: "statusBarItem.warningBackground",
};

export function showStatusBar(item: vscode.StatusBarItem, workers: Workers): vscode.Disposable {
  draw(item, workers);
  return workers.onDidChange(() => draw(item, workers));
}

function draw(item: vscode.StatusBarItem, { current, configured }: Workers): void {
  if (!current) return item.hide();
  const others = configured.filter((entry) => entry !== current);
  const crashing = others.filter(({ worker }) => worker.status.crashing);
  const { label, remarks, icon, tone } = present(current.worker);

  const parts = [`Worker: ${label}`, ...remarks];
  if (others.length > 0) parts.push(shorten(current.folder.name, 24));
  if (crashing.length > 0) parts.push(`Crashing: ${shorten(crashing.map(({ folder }) => folder.name).join(", "), 40)}`);
  const text = parts.join(" · ");
  const background = BACKGROUNDS[crashing.length > 0 ? "error" : tone];
  item.text = `$(${crashing.length > 0 ? "error" : icon}) ${asLabel(text)}`;
  item.backgroundColor = background === undefined ? undefined : new vscode.ThemeColor(background);
  item.accessibilityInformation = { label: text, role: "button" };
  item.tooltip = new vscode.MarkdownString(
    [current, ...others].map((entry) => tooltipOf(entry, others.length > 0)).join("\n\n---\n\n"),
  );
  item.tooltip.isTrusted = {
    enabledCommands: ["workerLoop.goToError", "workerLoop.restart", "workerLoop.openTerminal"],
  };
  item.show();
}

function tooltipOf({ worker, folder }: FolderWorker, named: boolean): string {
  const { label, command, detail, warning, trouble, loggedError, otherCopy } = present(worker);
  const lastCause = trouble ? undefined : worker.state.lastExit?.cause;
  const texts = [
    worker.hasCommand ? shorten(worker.launcher.mask(command), 300) : "No command is set.",
    detail,
    warning,
    vscode.workspace.isTrusted || trouble ? undefined : "Nothing runs in Restricted Mode.",
    trouble && `${trouble.title}: ${shorten(trouble.text, 600)}`,
    loggedError && `${loggedError.title}: ${loggedError.text}`,
    otherCopy && `${otherCopy.title}: ${otherCopy.text}`,
    lastCause && `Last exit: ${lastCause}`,
  ];
  // Brackets in the folder's name would end the link.
  const argument = encodeURIComponent(JSON.stringify([folder.uri])).replace(
    /[()]/g,
    (bracket) => `%${bracket.charCodeAt(0).toString(16)}`,
  );
  const links: string[] = [];
  if (worker.status.outdated !== undefined) links.push(`[Restart](command:workerLoop.restart?${argument})`);
  if (trouble?.actions.includes("openTerminal")) {
    links.push(`[Open Terminal](command:workerLoop.openTerminal?${argument})`);
  }
  if (worker.errorPosition) links.push(`[Go to Error](command:workerLoop.goToError?${argument})`);
  const title = asMarkdown(`${named ? folder.name : "Worker"}: ${label}`);
  const paragraphs = texts.flatMap((text) => (text ? asMarkdown(text) : []));
  return [`**${title}**`, ...paragraphs, ...links].join("\n\n");
}
