import type { Env } from "./environment.ts";

export const MASK = "••••••";

const SECRET_NAME =
  /secret|token|passw|passphrase|credential|authorization|private|signature|cookie|(?:api|access|license|master)key|(?:^|[-_.])(?:key|pass|auth|dsn|salt)(?:$|[-_.])|[-_]pwd$/i;
const SHORTEST_SECRET = 6;
const VALUE = String.raw`"(?:\\.|[^"\\])*"|'[^']*'|[^\s&"']+`;
const NAMED_VALUE = new RegExp(
  String.raw`(?<![\w.-])(--?[\w-]{1,60} +(?!-)|[\w.-]{1,60}=|"[\w.-]{1,60}": ?)(?=(${VALUE}))`,
  "g",
);

export function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name);
}

/**
 * A function that hides likely secrets: the values of secret variables, passwords in URLs, and values after a secret's
 * name.
 */
export function maskerFor(env: Env): (text: string) => string {
  const secrets = Object.entries(env)
    .filter(
      ([name, value]) => isSecretName(name) && value.length >= SHORTEST_SECRET && !/^(?:[A-Z]:\\|\/\w+\/)/.test(value),
    )
    .map(([, value]) => value)
    .sort((a, b) => b.length - a.length);
  return (text) =>
    maskNamedValues(secrets.reduce((masked, secret) => masked.replaceAll(secret, MASK), text))
      .replace(/(:\/\/[^\s:/@]*:)(?!\d+[/?])\S+@/g, `$1${MASK}@`)
      .replace(/\b(Bearer )[\w.~+/=-]+/g, `$1${MASK}`)
      .replace(/\b(?:sk[-_]|gh[pousr]_|xox[abps]-|AKIA|eyJ)[\w.-]{16,}/g, MASK);
}

function maskNamedValues(text: string): string {
  let masked = "";
  let from = 0;
  for (const { 1: name = "", 2: value = "", index } of text.matchAll(NAMED_VALUE)) {
    if (index < from || !isSecretName(name.replace(/[\s"=:]/g, ""))) continue;
    masked += text.slice(from, index) + name + MASK;
    from = index + name.length + value.length;
  }
  return masked + text.slice(from);
}
