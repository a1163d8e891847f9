import { byId, showText } from "./dom.ts";
import { post } from "./host.ts";
import type { CardWorker } from "./messages.ts";

/** The test job's button, with its tick box and its last failure. */
export class TestJobControls {
  readonly #button = byId<HTMLButtonElement>("test-job");
  readonly #onSave = byId<HTMLInputElement>("test-job-on-save");
  #folder = "";

  constructor() {
    this.#button.addEventListener("click", () => post({ type: "action", folder: this.#folder, id: "runTestJob" }));
    this.#onSave.addEventListener("change", () =>
      post({ type: "setTestJobOnSave", folder: this.#folder, on: this.#onSave.checked }),
    );
  }

  draw({ folder, testJob, watch }: CardWorker): void {
    this.#folder = folder;
    byId("test-job-field").hidden = !testJob;
    if (!testJob) return;
    this.#button.title = testJob.command;
    // Not `disabled`, which would take the keyboard's focus away.
    this.#button.ariaDisabled = String(testJob.isRunning);
    this.#onSave.checked = testJob.onSave;
    const neverRestarts = testJob.onSave && watch.globs.length === 0 && watch.leftTo === undefined;
    showText("test-job-hint", neverRestarts ? "It runs after a restart, so tick Restart on save too." : undefined);
    showText("test-job-failure", testJob.failure);
  }
}
