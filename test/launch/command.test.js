import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { parseCommand } from "../../src/launch/command/command.ts";
import { findProgram } from "../../src/launch/command/find-program.ts";
import { commandLine } from "../../src/launch/command/line.ts";
import { scratchFolder } from "../support/basics.js";
import { job } from "../support/stop-cases.js";
import { closeWorkers, createWorker, runOnce } from "../support/worker.js";

const SHOW = '#!/bin/sh\nfor word in "$@"; do printf "<%s>" "$word"; done; echo " Q=$QUEUE"\n';
const AWKWARD = "a b;$(touch evaluated)'\"`x`*";

/** What each launch prints, or "fails". One shell starts them all, which is many times quicker than a spawn each. */
function outcomesOf(launches, cwd, env) {
  const quoted = (word) => `'${word.replaceAll("'", "'\\''")}'`;
  const script = launches.map(({ program, args, variables }) => {
    const exports = Object.entries(variables).map(([name, value]) => `export ${name}=${quoted(value)};`);
    return `(${exports.join(" ")} exec ${[program, ...args].map(quoted).join(" ")}) </dev/null; printf '\\0%s\\0' $?`;
  });
  const { stdout } = spawnSync("/bin/sh", { input: script.join("\n"), cwd, env, encoding: "utf8" });
  const outcomes = [...stdout.matchAll(/([^\0]*)\0(\d+)\0/g)].map(([, output, code]) =>
    code === "0" ? output : "fails",
  );
  assert.equal(outcomes.length, launches.length);
  return outcomes;
}

describe("a command line for sh", () => {
  afterEach(closeWorkers);
  const place = { folder: "/project", storage: "/storage", home: "/home/user", os: "linux" };
  const parse = (line, env = {}) => parseCommand("command", line, place, env);

  const DIRECT = {
    "QUEUE=* rake jobs:work": ["rake", ["jobs:work"], { QUEUE: "*" }],
    "uvx --from git+https://example.test/r#subdirectory=w run": [
      "uvx",
      ["--from", "git+https://example.test/r#subdirectory=w", "run"],
      {},
    ],
    'node w.js --url redis://localhost/0?db=1 ""': ["node", ["w.js", "--url", "redis://localhost/0?db=1", ""], {}],
    "~/bin/w $HOME ${PORT:-3000} ${env:USER} ${env:UNSET}": ["/home/user/bin/w", ["/home/user", "3000", "user"], {}],
    "celery -A app \\\r\n  worker # the default queue": ["celery", ["-A", "app", "worker"], {}],
    'w "${EMPTY:-d}" "${EMPTY-d}"': ["w", ["d", ""], {}],
    'say "it’s “fine”"': ["say", ["it’s “fine”"], {}],
  };
  for (const [line, [program, args, variables]] of Object.entries(DIRECT)) {
    it(`runs directly: ${JSON.stringify(line)}`, () =>
      assert.deepEqual(parse(line, { HOME: "/home/user", USER: "user", EMPTY: "" }), { program, args, variables }));
  }

  const REFUSED = {
    'node "w.js': /workerLoop\.command has a quote " at character 6 that is never closed/,
    "echo it's": /quote ' at character 8/,
    "node “w.js”": /typographic quote “/,
    "node\u00a0w.js": /non-breaking/,
    "node w.js &> out": /uses &>.*bash -c/,
    "cd x && source .venv/bin/activate && celery": /"source" \(in sh it is "\."\)/,
    "node ${command:pick}": /\$\{command:pick\} cannot be resolved/,
    "QUEUE=mail": /names no program/,
    [`node ${"x".repeat(32_000)}`]: /over 32,000 characters/,
  };
  for (const [line, message] of Object.entries(REFUSED)) {
    it(`refuses: ${line.slice(0, 50)}`, () => assert.throws(() => parse(line), message));
  }

  for (const line of [
    "./show ${workspaceFolder}/w.js",
    './show "${workspaceFolder}/w.js"',
    "true && ./show '${workspaceFolder}/w.js'",
    'true && ./show "$(printf %s ${workspaceFolder})/w.js"',
    ["./show", "${workspaceFolder}/w.js"],
  ]) {
    it(`evaluates nothing in the folder's name: ${line}`, async () => {
      const { folder, lines } = await runOnce({ command: line }, { folder: scratchFolder({ show: SHOW }, AWKWARD) });
      assert.deepEqual([lines("stdout"), existsSync(join(folder, "evaluated"))], [[`<${folder}/w.js> Q=`], false]);
    });
  }

  it("sees env and envFile", async () => {
    const { lines } = await runOnce(
      { command: "./show $A ${env:B} ${PORT:-1}", envFile: ".env", env: { B: "${env:A}-b" } },
      { files: { show: SHOW, ".env": "A=a\nPORT=2" } },
    );
    assert.deepEqual(lines("stdout"), ["<a><a-b><2> Q="]);
  });

  it("keeps the program's own PID when a shell only expands or redirects", async () => {
    const { worker, journal, journals } = createWorker({ command: `A=$(echo 1) ${job()} *.txt $UNSET 2>&1` });
    const { pid } = await worker.start();
    await journals("started");
    assert.deepEqual(journal().pidsOf("started"), [pid]);
  });

  it("gives what a real sh gives, or refuses what sh refuses", () => {
    const folder = scratchFolder({ show: SHOW, "a.txt": "", "b c": "" });
    const env = {
      PATH: `${folder}:/usr/bin:/bin`,
      HOME: "/home/a user",
      ONE: "1",
      TWO: "x  y",
      EMPTY: "",
      STAR: "*",
      QUOTE: `'"\\`,
    };
    const piece = fc.constantFrom(
      ..."a b é = : / . - % ! , @ + # ? * [ ] { } ~ ' \" \\ $".split(" "),
      " ",
      " ",
      " ",
      " ",
      "\t",
      "\\\n",
      "\\ ",
      "\\\\",
      '\\"',
      "\\'",
      "\\$",
      "\\*",
      "\\`",
      "''",
      '""',
      "'x y'",
      '"x y"',
      "'$ONE'",
      '"\\n"',
      "~/",
      "$ONE",
      "$TWO",
      '"$TWO"',
      "$EMPTY",
      "$STAR",
      "$QUOTE",
      "$UNSET",
      "$QUEUE",
      "$1",
      "${ONE}",
      "${#TWO}",
      "${UNSET:-d}",
      "${EMPTY:-d}",
      "${EMPTY-d}",
      "${UNSET:-'a b'}",
      "$(echo 'p q')",
      "`echo r`",
      "$((1+2))",
      "x://h/?a",
      "A=b",
      " 2>&1 ",
      " && show ",
      "; show ",
      " | cat; show ",
    );
    const text = (maxLength) =>
      fc.array(piece, { maxLength, size: "max" }).map((pieces) => pieces.join("").replaceAll("$$", "$"));
    const lines = fc
      .tuple(fc.option(text(2), { freq: 2 }), text(7))
      .map(([queue, rest]) => `${queue === null ? "" : `QUEUE=${queue} `}show ${rest}`);
    // A line that goes to sh as it was typed needs no comparing, and each process takes time.
    const cases = fc
      .sample(lines, { seed: 4, numRuns: 300 })
      .map((line) => {
        try {
          return { line, parsed: parse(line, env) };
        } catch (error) {
          return { line, refusal: error.message };
        }
      })
      .filter(({ line, parsed }) => parsed?.args[1] !== line);
    const expected = outcomesOf(
      cases.map(({ line }) => ({ program: "/bin/sh", args: ["-c", line], variables: {} })),
      folder,
      env,
    );
    const actual = outcomesOf(
      cases.map(({ parsed }) => parsed ?? { program: "false", args: [], variables: {} }),
      folder,
      env,
    );

    const ways = { direct: 0, shell: 0 };
    for (const [index, { line, parsed, refusal }] of cases.entries()) {
      if (parsed) ways[parsed.program === "/bin/sh" ? "shell" : "direct"]++;
      const isRefusedOnPurpose = /\$'…'/.test(refusal) || (expected[index] === "" && /names no program/.test(refusal));
      if (!isRefusedOnPurpose) assert.deepEqual([line, actual[index], refusal], [line, expected[index], refusal]);
    }
    assert.ok(ways.direct > 50 && ways.shell > 50, JSON.stringify(ways));
  });

  it("writes an array as a line that means the same", () => {
    const words = ["./w", "a b", "it's", "$HOME", "", "*"];
    const { program, args } = parse(commandLine(words, "linux"));
    assert.deepEqual([program, ...args], words);
  });
});

describe("a command line for cmd", () => {
  const place = { folder: "C:\\a b&(x)", storage: "C:\\s", home: "C:\\h", os: "win32" };
  const parse = (line, env = {}) => parseCommand("command", line, place, { comspec: "C:\\cmd.exe", ...env });

  it("keeps backslashes, and runs a plain command directly", () => {
    assert.deepEqual(parse(String.raw`.venv\Scripts\celery -A app worker`), {
      program: String.raw`.venv\Scripts\celery`,
      args: ["-A", "app", "worker"],
      variables: {},
    });
    assert.deepEqual(parse('node "C:\\my dir\\w.js" it\'s "" "a&b" ${workspaceFolder}\\w.js').args, [
      "C:\\my dir\\w.js",
      "it's",
      "",
      "a&b",
      "C:\\a b&(x)\\w.js",
    ]);
  });

  it("hands other lines to cmd, with values in quoted variables", () => {
    assert.deepEqual(parse("npm run build && node ${workspaceFolder}\\w.js %PORT% 2>&1"), {
      program: "C:\\cmd.exe",
      args: ["/d", "/v:off", "/s", "/c", '"npm run build && node "%WORKER_LOOP_VALUE_1%"\\w.js %PORT% 2>&1"'],
      variables: { WORKER_LOOP_VALUE_1: "C:\\a b&(x)" },
      needs: "npm",
    });
  });

  it("refuses what cmd would misread", () => {
    assert.throws(() => parse('node "w.js'), /quote " at character 6/);
    assert.throws(() => parse("node “w.js”"), /typographic quote/);
    assert.throws(() => parse("QUEUE=* rake"), /workerLoop\.env/);
    assert.throws(() => parse("a && b ${env:X}", { X: '"&calc' }), /array form/);
  });

  it("finds the .cmd shim, and not the sh script beside it", async () => {
    const bin = scratchFolder({ tsx: "#!/bin/sh", "tsx.cmd": "#!" });
    assert.equal(
      await findProgram("tsx", { cwd: "/", env: { Path: `/nowhere;"${bin}"` } }, place),
      join(bin, "tsx.cmd"),
    );
  });
});

describe("an array shown as a line", () => {
  it("runs the same, with its variables, after a flag is added", () => {
    const place = { folder: "/my app", storage: "/s", home: "/h", os: "linux" };
    const command = ["node", "${workspaceFolder}/w.js", "it's ${userHome}", "${env:NONE}", "${HOME}", "$x", ""];
    const line = commandLine(command, "linux");
    assert.ok(line.startsWith("node ${workspaceFolder}/w.js "), line);
    const parse = (typed) => parseCommand("command", typed, place, {}).args;
    assert.deepEqual(parse(`${line} --fast`), [...parse(command), "--fast"]);
  });
});
