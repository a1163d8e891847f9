import { parse } from "dotenv";
import { StartError } from "../../common/errors.ts";
import { count } from "../../common/wording.ts";
import { withVariables } from "../environment.ts";
import { type ReadError, type ReadFault, readText } from "../files.ts";
import type { LaunchStep } from "../step.ts";
import { expandPath } from "../editor-variables.ts";

/** More than this would push everything else out of the log. */
const MOST_WARNINGS = 40;
const FIXES: Partial<Record<ReadFault, string>> = {
  missing: "Create it, or take it out of workerLoop.envFile.",
  encoding: "Save it as UTF-8.",
};

/** One step for each file, so that Explain Launch names the file behind a variable. */
export function envFileSteps(setting: string | string[]): LaunchStep[] {
  return [setting]
    .flat()
    .filter(Boolean)
    .map((name) => ({
      name: `envFile ${name}`,
      async apply(launch, { place, findings, note }) {
        const path = expandPath(name, place, launch.env);
        findings.envFiles.set(path, undefined);
        const text = await readText(findings.plannedSeeds.get(path) ?? path).catch((error: ReadError) => {
          const fix = FIXES[error.fault] ?? "Check workerLoop.envFile.";
          throw new StartError(`The env file ${path} ${error.message}. ${fix}`);
        });
        findings.envFiles.set(path, text);
        // dotenv's other parser is a regular expression, which takes seconds on a long run of blank lines.
        const variables = parse(text, { fast: true });
        const warnings = [...warningsAbout(text, variables)];
        for (const warning of warnings.slice(0, MOST_WARNINGS)) note(`Warning: ${path}, ${warning}`);
        if (warnings.length > MOST_WARNINGS)
          note(`Warning: ${path} has ${count(warnings.length - MOST_WARNINGS, "more such line")}.`);
        return { ...launch, env: withVariables(launch.env, variables, place) };
      },
    }));
}

/** dotenv passes over what it cannot read. This names the line, but not its text, which may be a secret. */
function* warningsAbout(text: string, variables: Record<string, string>): Generator<string> {
  const lines = text.split("\n");
  for (let index = 0; index < lines.length; index++) {
    const line = (lines[index] as string).trim();
    if (line === "" || line.startsWith("#")) continue;
    const [, name, value = ""] = /^(?:export\s+)?([\w.-]+)(?:\s*=|:\s)\s*(.*)$/.exec(line) ?? [];
    const quote = /^["'`]/.exec(value)?.[0];
    const where = `line ${index + 1}`;
    if (name === undefined) {
      yield `${where}, is not NAME=value and is ignored.`;
    } else if (quote === undefined) {
      if (/^[^#]*[^\s#]#/.test(value))
        yield `${where}: the value of ${name} ends at its #. Put it in quotes to keep the rest.`;
    } else if (closes(value.slice(1), quote)) {
      continue;
    } else if (variables[name]?.startsWith(quote)) {
      yield `${where}: the quote in ${name} is never closed, so it is part of the value.`;
    } else {
      do index++;
      while (index < lines.length && !closes(lines[index] as string, quote));
    }
  }
}

function closes(text: string, quote: string): boolean {
  return text.replaceAll(`\\${quote}`, "").includes(quote) || text.endsWith(quote);
}
