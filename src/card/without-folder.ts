let folderPattern = { path: "", pattern: /(?!)/g };

/** The folder may be spelt as a URL, and on Windows with either slash and in any case. */
export function withoutFolder(text: string, path: string): string {
  if (path !== folderPattern.path && path.length > 1) {
    const names = path
      .split(/[\\/]/)
      .map((name) => name.replace(/[.*+?^${}()|[\]]/g, "\\$&").replaceAll(" ", "(?: |%20)"));
    const escaped = names.join("[\\\\/]");
    folderPattern = { path, pattern: new RegExp(`(?<![\\w./-])(?:file:/+?)?${escaped}[\\\\/]`, "gi") };
  }
  return text.replace(folderPattern.pattern, "");
}
