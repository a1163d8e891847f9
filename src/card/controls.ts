import { byId, create, linkButton, setText, showList, showText } from "./dom.ts";
import { post } from "./host.ts";
import type { CardNotice, CardWorker } from "./messages.ts";

/** The command, the status, the buttons and what went wrong. */
export class Controls {
  readonly #input = byId<HTMLInputElement>("command");
  readonly #primary = byId<HTMLButtonElement>("primary");
  readonly #restart = byId<HTMLButtonElement>("restart");
  readonly #watch = byId<HTMLInputElement>("watch");
  readonly #folders = byId<HTMLSelectElement>("folder");
  #worker: CardWorker | undefined;
  /** The state of the command field. After a failed save it is `typed` again, so that the user's text is kept. */
  #draft: "none" | "typed" | "saving" = "none";

  constructor() {
    this.#input.addEventListener("input", () => {
      this.#draft = "typed";
      this.#enable();
    });
    this.#input.addEventListener("blur", () => this.#save());
    this.#input.addEventListener("keydown", ({ key, isComposing }) => {
      if (key === "Enter" && !isComposing) this.#save();
      if (key === "Escape") this.#dropDraft();
    });
    // The second half of a double click on Stop would kill the running job.
    this.#primary.addEventListener("click", ({ detail }) => detail < 2 && this.#act(this.#worker?.primary.id ?? ""));
    this.#restart.addEventListener("click", () => this.#act("restart"));
    byId("processes").addEventListener("click", () => this.#act("showProcesses"));
    this.#watch.addEventListener("change", () =>
      post({ type: "setWatch", folder: this.#folder, on: this.#watch.checked }),
    );
    this.#folders.addEventListener("change", () => post({ type: "follow", folder: this.#folders.value }));
  }

  draw(worker: CardWorker): void {
    if (worker.folder !== this.#worker?.folder) {
      this.#save();
      this.#draft = "none";
    }
    this.#worker = worker;
    // An input drops line breaks, which would join two words.
    const command = worker.command.replace(/\\?\r?\n/g, " ");
    if (this.#draft === "none" && this.#input.value !== command) this.#input.value = command;
    this.#input.readOnly = /(?<!\\)\n./.test(worker.command);
    this.#input.title = this.#input.readOnly ? "This command has several lines. Edit it in the settings." : "";

    byId("status").dataset.tone = worker.tone;
    setText(byId("status-label"), worker.label);
    showText("detail", worker.detail);
    showText("warning", worker.warning);
    setText(byId("primary-label"), worker.primary.label);
    this.#primary.dataset.action = worker.primary.id;
    this.#enable();

    byId("folder-field").hidden = worker.folders.length === 0;
    showList("folder", worker.folders, ({ id, name }) => new Option(name, id));
    this.#folders.value = worker.folder;
    byId("trouble").dataset.tone = worker.tone === "error" ? "error" : "warning";
    this.#drawNotice("trouble", worker.trouble);
    this.#drawNotice("logged-error", worker.loggedError);
    this.#drawNotice("other-copy", worker.otherCopy);
    this.#drawSuggestions(worker);
    this.#drawWatch(worker);
  }

  saved(error: string | undefined): void {
    showText("command-error", error);
    if (this.#draft === "saving") this.#draft = error === undefined ? "none" : "typed";
  }

  get #folder(): string {
    return this.#worker?.folder ?? "";
  }

  #act(id: string): void {
    post({ type: "action", folder: this.#folder, id });
  }

  #save(): void {
    if (this.#draft !== "typed") return;
    if (this.#input.value === this.#worker?.command) return this.#dropDraft();
    this.#draft = "saving";
    post({ type: "setCommand", folder: this.#folder, command: this.#input.value });
  }

  #dropDraft(): void {
    this.#draft = "none";
    showText("command-error", undefined);
    if (this.#worker) this.draw(this.#worker);
  }

  #enable(): void {
    const hasCommand = this.#input.value.trim() !== "";
    this.#primary.disabled = !hasCommand && this.#worker?.primary.id === "start";
    this.#restart.disabled = !hasCommand;
  }

  #drawNotice(id: string, notice: CardNotice | undefined): void {
    byId(id).hidden = !notice;
    setText(byId(`${id}-title`), notice?.title ?? "");
    setText(byId(`${id}-text`), notice?.text ?? "");
    showList(`${id}-actions`, notice?.actions ?? [], (action) => linkButton(action, () => this.#act(action.id)));
  }

  #drawSuggestions({ suggestions, unreadManifests }: CardWorker): void {
    showText("unread-manifests", unreadManifests.slice(0, 3).join("\n") || undefined);
    byId("suggested").hidden = suggestions.length === 0;
    setText(
      byId("suggested-title"),
      suggestions[0]?.starts ? "Found in this project" : "No worker was found. It may be one of these",
    );
    showList("suggestions", suggestions, ({ command, cwd, source, runs, starts }) => {
      const button = create(
        "button",
        "suggestion",
        create("span", starts ? "icon play" : "icon edit"),
        create("span", "code", command),
        create("span", "muted", source),
      );
      if (runs !== undefined) button.lastChild?.before(create("span", "muted code runs", runs));
      button.title = starts ? `Save and start ${command}` : `Fill in ${command}, without starting it`;
      button.addEventListener("click", () => post({ type: "useSuggestion", folder: this.#folder, command, cwd }));
      return create("li", "", button);
    });
  }

  #drawWatch({ command, watch: { globs, muted, leftTo } }: CardWorker): void {
    byId("watch-field").hidden = command.trim() === "";
    this.#watch.checked = globs.length > 0;
    showText(
      "watch-left",
      globs.length > 0 ? leftTo && `${leftTo} restarts it on a save, so Worker Loop does not.` : undefined,
    );
    showText("watch-globs", globs.length > 0 ? globs.join("  ") : undefined);
    showText(
      "watch-muted",
      muted.length > 0 ? `Not watched, since it changes in every run: ${muted.slice(0, 3).join(", ")}` : undefined,
    );
  }
}
