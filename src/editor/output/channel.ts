// An OutputChannel is an append-only file with traps. Nothing frees its bytes, and past 30 MB its view stays blank
// until the channel is made anew.
// `replace` has the workbench diff the two texts, which can hold the view up for minutes.
import * as vscode from "vscode";

const LANGUAGE = "worker-loop-log";
const RENEW_AFTER_BYTES = 28_000_000;

/** An Output channel that is made at its first use, and can be made anew without the user's noticing. */
export class RenewableChannel implements vscode.Disposable {
  #channel: vscode.OutputChannel | undefined;
  #viewChanges: vscode.Disposable | undefined;
  readonly #onViewChange: () => unknown;
  #bytes = 0;
  #lastLine = "";

  name = "Worker";

  /** `onViewChange` is called when the view appears, goes, scrolls or has read more. */
  constructor(onViewChange: () => unknown) {
    this.#onViewChange = onViewChange;
  }

  get isScrolledBack(): boolean {
    const editor = this.#editorOnView;
    const lastVisible = editor?.visibleRanges.at(-1)?.end.line;
    // The text ends in an empty line.
    return editor !== undefined && lastVisible !== undefined && lastVisible < editor.document.lineCount - 2;
  }

  get linesOnView(): number {
    return (this.#documentOnView?.lineCount ?? 1) - 1;
  }

  /** Whether the view has read all that was written, which comes to `lines` lines. */
  hasCaughtUp(lines: number): boolean {
    const document = this.#documentOnView;
    return document?.lineCount === lines + 1 && (lines === 0 || document.lineAt(lines - 1).text === this.#lastLine);
  }

  hasRoomFor(bytes: number): boolean {
    return this.#bytes + bytes <= RENEW_AFTER_BYTES;
  }

  show(): void {
    this.#open().show(true);
  }

  /** `replace` keeps the view still, and is only for a text that is nearly the same. */
  write(how: "append" | "replace", text: string): void {
    if (text === "") return;
    this.#open()[how](text);
    this.#bytes += Buffer.byteLength(text);
    this.#lastLine = text.slice(text.lastIndexOf("\n", text.length - 2) + 1, -1);
  }

  clear(): void {
    this.#channel?.clear();
  }

  renew(): void {
    const old = this.#channel;
    const shown = this.#documentOnView;
    if (!old || !shown) return this.dispose();
    this.#channel = undefined;
    this.#bytes = 0;
    this.show();
    // Disposing the channel on view makes the editor show another one, and take the focus for it.
    const waiting = vscode.window.onDidChangeVisibleTextEditors((editors) => {
      if (editors.some(({ document }) => document === shown)) return;
      waiting.dispose();
      old.dispose();
    });
  }

  dispose(): void {
    this.#viewChanges?.dispose();
    this.#viewChanges = undefined;
    this.#channel?.dispose();
    this.#channel = undefined;
    this.#bytes = 0;
  }

  get #editorOnView(): vscode.TextEditor | undefined {
    const channel = this.#channel;
    return channel && vscode.window.visibleTextEditors.find(({ document }) => isOfChannel(document, channel.name));
  }

  get #documentOnView(): vscode.TextDocument | undefined {
    return this.#editorOnView?.document;
  }

  #watchView(): vscode.Disposable {
    const tell = ({ uri }: vscode.TextDocument): unknown => uri.scheme === "output" && this.#onViewChange();
    return vscode.Disposable.from(
      vscode.workspace.onDidChangeTextDocument(({ document }) => tell(document)),
      vscode.window.onDidChangeTextEditorVisibleRanges(({ textEditor }) => tell(textEditor.document)),
      vscode.window.onDidChangeVisibleTextEditors(() => {
        this.#promptView();
        this.#onViewChange();
      }),
    );
  }

  /**
   * If the channel is cleared while its view opens, the view also loses the text that is written next.
   * An empty write makes the view read the channel again.
   */
  #promptView(): void {
    if (this.#documentOnView) this.#channel?.append("");
  }

  #open(): vscode.OutputChannel {
    this.#viewChanges ??= this.#watchView();
    return (this.#channel ??= vscode.window.createOutputChannel(this.name, LANGUAGE));
  }
}

/** A channel's document is named after the channel, less the characters that a file name cannot hold. */
function isOfChannel({ uri, languageId }: vscode.TextDocument, name: string): boolean {
  const letters = (text: string): string => text.replace(/\.log$/, "").replace(/[^\w\x80-\uffff]/g, "");
  return uri.scheme === "output" && languageId === LANGUAGE && letters(uri.path + uri.fragment).endsWith(letters(name));
}
