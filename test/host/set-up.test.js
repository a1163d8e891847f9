import assert from "node:assert/strict";
import { join } from "node:path";
import { configure, folder, reset, until, vscode, worker } from "./workspace.js";

describe("a failed build:", () => {
  afterEach(reset);

  it("each error of a compiler in preStart is in Problems, once", async () => {
    const files = { "a.ts": "const one: number = '';\n\nconst two: string = 2;\n" };
    await configure({ preStart: "tsc --noEmit --lib es5 a.ts", command: "sleep 30" }, files);
    await worker.start();
    const lines = () =>
      vscode.languages
        .getDiagnostics(vscode.Uri.file(join(folder, "a.ts")))
        .flatMap(({ source, range }) => (source === "Worker" ? range.start.line : []));
    await until(() => lines().length > 1);
    assert.deepEqual(lines(), [0, 2]);
  });
});
