export interface PackageManager {
  lockFile: string;
  /** Matches the command line of an install. */
  installs: RegExp;
  /** Matches a command that brings the lock file up to date by itself, before it runs the worker. */
  syncs?: RegExp;
}

const NPM = /\bnpm(?:-cli\.js)? (?:i|install|ci|add|update|up|uninstall|remove|rm|dedupe|audit)\b/;
const BUN = /\bbun (?:i|install|add|update|remove|rm)\b/;

/** Cargo and Go are missing because they install as they build, after a change to a file that is watched anyway. */
export const PACKAGE_MANAGERS: PackageManager[] = [
  { lockFile: "package-lock.json", installs: NPM },
  {
    lockFile: "pnpm-lock.yaml",
    installs: /\bpnpm\S* (?:-\S+ (?:\S+ )?)*(?:i|install|add|update|up|remove|rm|dedupe)\b/,
  },
  { lockFile: "yarn.lock", installs: /\byarn\S*(?:$| (?:workspace \S+ )?(?:install|add|up|upgrade|remove|dedupe)\b)/ },
  { lockFile: "bun.lock", installs: BUN },
  { lockFile: "bun.lockb", installs: BUN },
  { lockFile: "deno.lock", installs: /\bdeno (?:i|install|add|remove)\b/, syncs: /\bdeno (?:run|task)\b/ },
  { lockFile: "uv.lock", installs: /\buv (?:sync|add|remove|lock)\b/, syncs: /\buv run\b/ },
  { lockFile: "poetry.lock", installs: /\bpoetry (?:install|sync|add|update|remove|lock)\b/ },
  { lockFile: "pdm.lock", installs: /\bpdm (?:install|sync|add|update|remove|lock)\b/ },
  { lockFile: "Pipfile.lock", installs: /\bpipenv (?:install|sync|update|uninstall|lock)\b/ },
  {
    lockFile: "Gemfile.lock",
    installs: /\bbundler?[\d.]*(?:$| (?:install|add|update|remove)\b)/,
    syncs: /\bbundle exec\b|\bbin\//,
  },
  { lockFile: "composer.lock", installs: /\bcomposer\S* (?:install|require|update|remove)\b/ },
];
