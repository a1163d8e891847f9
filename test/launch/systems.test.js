import assert from "node:assert/strict";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { isInside, isSamePath, relativePath } from "../../src/common/paths.ts";
import { isLibrary } from "../../src/common/libraries.ts";
import { findProgram } from "../../src/launch/command/find-program.ts";
import { absurd } from "../../src/launch/steps/absurd.ts";
import { dropEditorVariables } from "../../src/launch/steps/env.ts";
import { checkSettings } from "../../src/launch/settings.ts";
import { scratchFolder } from "../support/basics.js";

describe("other systems", () => {
  it("paths on Windows are the same in any case, and another drive is outside", () => {
    assert.ok(isSamePath("c:\\shop\\.env", "C:/Shop/.env", "win32"));
    assert.deepEqual(
      ["C:\\Shop\\w.py", "C:\\shop2\\w.py", "D:\\shop\\w.py"].map((path) => isInside("c:\\shop", path, "win32")),
      [true, false, false],
    );
    assert.equal(relativePath("c:\\shop", "C:\\Shop\\src\\w.py", "win32"), "src/w.py");
  });

  it("Python's Lib is not the user's code", () => {
    const paths = ["C:\\Python312\\Lib\\json\\decoder.py", "C:\\Users\\a\\miniconda3\\Lib\\os.py", "src\\Lib\\mail.py"];
    assert.deepEqual(paths.map(isLibrary), [true, true, false]);
  });

  it("a Windows program is found though stat fails for it, as for the Store's Python", async () => {
    const cwd = scratchFolder();
    // A link to itself makes stat fail for root too.
    symlinkSync("python.exe", join(cwd, "python.exe"));
    assert.equal(await findProgram("python", { cwd, env: { PATH: "" } }, { os: "win32" }), join(cwd, "python.exe"));
  });

  for (const library of [".cache/absurd-sqlite/extensions/v1/libabsurd.dll", "target/release/absurd.dll"]) {
    it(`Absurd's library on Windows may be ${library}`, async () => {
      const folder = scratchFolder({ [library]: "" });
      const { settings } = checkSettings((name) => (name === "absurd.mode" ? "on" : undefined));
      const context = {
        settings,
        place: { folder, home: folder, storage: folder, os: "win32" },
        dryRun: true,
        note() {},
        findings: {},
      };
      assert.equal(
        (await absurd.apply({ cwd: folder, env: {} }, context)).env.ABSURD_DATABASE_EXTENSION_PATH,
        join(folder, library),
      );
    });
  }

  it("the Snap's variables are put back", () => {
    const env = {
      GTK_PATH: "/snap/gtk",
      GTK_PATH_VSCODE_SNAP_ORIG: "",
      LOCPATH: "/snap/locale",
      LOCPATH_VSCODE_SNAP_ORIG: "/mine",
      A: "1",
    };
    assert.deepEqual(dropEditorVariables.apply({ env }, { place: { os: "linux" } }).env, { LOCPATH: "/mine", A: "1" });
  });
});
