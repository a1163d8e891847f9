// Runs real Go and Rust programs to their deaths and records what they print, so that the tests need neither toolchain.
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { fixture, scratchFolder } from "../test/support/basics.js";

const CARGO = { "Cargo.toml": '[package]\nname = "worker"\nversion = "0.1.0"\nedition = "2021"\n' };
const CASES = {
  "go-panic": [
    "go run main.go",
    { "main.go": 'package main\n\nimport "strings"\n\nfunc main() {\n\tprintln(strings.Repeat("x", -1))\n}\n' },
  ],
  "go-compile": ["go run main.go", { "main.go": "package main\n\nfunc main() {\n\tmissing()\n}\n" }],
  "rust-panic": [
    "cargo run -q --offline",
    {
      ...CARGO,
      "src/main.rs": 'fn main() {\n    let job: Option<u8> = "x".parse().ok();\n    job.expect("no job");\n}\n',
    },
  ],
  "rust-compile": [
    "cargo run -q --offline",
    { ...CARGO, "src/main.rs": "fn main() {\n    let unused = 1;\n    missing();\n}\n" },
  ],
};

const recorded = Object.entries(CASES).map(([name, [command, files]]) => {
  const folder = scratchFolder(files);
  const { status, stderr } = spawnSync(command, {
    cwd: folder,
    shell: true,
    encoding: "utf8",
    env: { ...process.env, RUST_BACKTRACE: "1" },
  });
  if (status === 127) throw new Error(`${command} is not installed`);
  return [name, { command, files, code: status, stderr: stderr.replaceAll(folder, "<folder>").trimEnd().split("\n") }];
});
writeFileSync(fixture("traces.json"), `${JSON.stringify(Object.fromEntries(recorded), null, 2)}\n`);
