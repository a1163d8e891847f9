import type { Env } from "./environment.ts";

export const MASK = "••••••";

const SECRET_ANYWHERE = /secret|token|passw|passphrase|credential|authorization|private|signature|cookie|webhook/i;
const SECRET_WORD = /^(?:(?:api|access|license|master|app)?key|\w*pass|auth|dsn|salt|pwd|pw)$/i;
const SHORTEST_SECRET = 6;
const SHORTEST_LINE_OF_SECRET = 16;

const OPTION = String.raw`--?[\w-]{1,60} +(?!-)`;
const ASSIGNMENT = String.raw`[\w.-]{1,60}=`;
const JSON_FIELD = String.raw`"[\w.-]{1,60}": ?`;
const HEADER = String.raw`\w{1,20}-[\w-]{1,40}: `;
const VALUE = String.raw`(?:"(?:\\.|[^"\\])*"|'[^']*'|\\.|[^\s&"'\\])+`;
const NAMED_VALUE = new RegExp(
  String.raw`(?<![\w.-])(${OPTION}|${ASSIGNMENT}|${JSON_FIELD}|${HEADER})(?=(${VALUE}))`,
  "g",
);
/** In a connection string, a value runs to the next semicolon, spaces and all. */
const CONNECTION_PASSWORD = /(;\s*(?:pwd|password)\s*=)(?:\{[^}]*\}|[^;\n"']*)/gi;

export function isSecretName(name: string): boolean {
  const words = name.split(/[^A-Za-z]+|(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])/);
  return SECRET_ANYWHERE.test(name) || words.some((word) => SECRET_WORD.test(word));
}

export function isSecretVariable(name: string): boolean {
  return name !== "PWD" && isSecretName(name);
}

/** The values of the variables that are likely secrets. */
export function secretsIn(env: Env): string[] {
  const isPath = (value: string): boolean => /^(?:[A-Z]:\\|\/\w+\/)/.test(value);
  return Object.entries(env)
    .filter(([name, value]) => isSecretVariable(name) && value.length >= SHORTEST_SECRET && !isPath(value))
    .map(([, value]) => value);
}

/**
 * A function that hides likely secrets: the values of secret variables, passwords in URLs, and values after a secret's
 * name. `known` are further values to hide.
 * Apply it before shortening a text, because half a secret is not recognised.
 */
export function maskerFor(env: Env, known: Iterable<string> = []): (text: string) => string {
  const values = [...secretsIn(env), ...known];
  // Output is masked line by line, so each line of a multi-line secret, such as a private key, counts too.
  const lines = values.flatMap((value) => value.split("\n")).filter((line) => line.length >= SHORTEST_LINE_OF_SECRET);
  const secrets = [...new Set([...values, ...lines])].sort((a, b) => b.length - a.length);

  return (text) => {
    const withoutKnown = secrets.reduce((masked, secret) => masked.replaceAll(secret, MASK), text);
    return maskNamedValues(withoutKnown.replace(CONNECTION_PASSWORD, `$1${MASK}`))
      .replace(/(:\/\/[^\s:/@]*:)(?!\d+[/?])\S+@/g, `$1${MASK}@`)
      .replace(/\b(Bearer )[\w.~+/=-]+/g, `$1${MASK}`)
      .replace(/\b(?:sk[-_]|gh[pousr]_|xox[abps]-|AKIA|eyJ)[\w.-]{16,}/g, MASK);
  };
}

function maskNamedValues(text: string): string {
  let masked = "";
  let from = 0;
  for (const { 1: name = "", 2: value = "", index } of text.matchAll(NAMED_VALUE)) {
    if (index < from || value.startsWith(`${MASK};`) || !isSecretName(name)) continue;
    masked += text.slice(from, index) + name + MASK;
    from = index + name.length + value.length;
  }
  return masked + text.slice(from);
}
