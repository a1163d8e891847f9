// The extension's page in the editor can show and link to nothing but web addresses. So it gets the README without
// the picture and the parts for a clone, and sends the reader to Open Manual.
const MANUAL = "## Manual\n\nRun **Worker: Open Manual**.\n\n";

export function asExtensionPage(markdown) {
  return markdown
    .replace(/^## Manual\r?\n[^]*?(?=^MIT licence)/m, MANUAL)
    .replace(/^## From a clone\r?\n[^]*?(?=^## )/m, "")
    .replace(/^!\[.*\s*/gm, "")
    .replace(/\[([^\]]+)\]\((?!https:)[^)]+\)/g, "$1");
}
