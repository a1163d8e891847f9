// Each surface of the editor has its own markup. These keep a worker's or a setting's text out of it.

/** For the status bar and quick picks, where `$(name)` is an icon. */
export function asLabel(text: string): string {
  return text.replaceAll("$(", "\\$(").replace(/\s*\n\s*/g, " ");
}

export function asMarkdown(text: string): string {
  return text.replace(/[!-/:-@[-`{-~]/g, "\\$&").replace(/\s*\n\s*/g, " ");
}

/** A notification turns `[a](command:x)` into a link and has no escape for that, so a zero-width space parts it. */
export function asNotification(text: string): string {
  return text.replaceAll("](", "]\u200b(");
}
