import { writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { build, transform } from "esbuild";
import { root } from "./run.js";

const ENTRY = "src/editor/window.ts";

// esbuild copies all of `vscode` for each file that imports it, which took a fifth of the activation.
// This way it is copied once.
const vscodeOnce = {
  name: "vscode-once",
  setup(bundler) {
    bundler.onResolve({ filter: /^vscode$/ }, ({ path, namespace }) =>
      namespace === "once" ? { path, external: true } : { path, namespace: "once" },
    );
    bundler.onLoad({ filter: /^vscode$/, namespace: "once" }, () => ({ contents: 'export * from "vscode";' }));
  },
};

// esbuild makes a file for each set of parts that share code.
// If every part imports the entry, activation loads only one such file.
const oneSharedFile = {
  name: "one-shared-file",
  setup(bundler) {
    bundler.onResolve({ filter: /^\./ }, ({ kind, path, resolveDir }) =>
      kind === "dynamic-import" ? { path: relative(root, join(resolveDir, path)), namespace: "part" } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: "part" }, ({ path }) => ({
      contents: `import "./${ENTRY}"; export * from ${JSON.stringify(`./${path}`)};`,
      resolveDir: root,
    }));
  },
};

/**
 * Most of activation is compiling, so what the source reaches by `import()` goes into files of its own.
 * esbuild splits only ES modules, so each part is turned into CommonJS afterwards.
 */
export async function buildInParts(options) {
  const result = await build({
    ...options,
    format: "esm",
    splitting: true,
    write: false,
    plugins: [...options.plugins, vscodeOnce, oneSharedFile],
  });
  for (const { path, text } of result.outputFiles) {
    const { code } = await transform(text, {
      format: "cjs",
      platform: "node",
      minify: true,
      supported: { "dynamic-import": false },
    });
    writeFileSync(path, code);
  }
  return result;
}
