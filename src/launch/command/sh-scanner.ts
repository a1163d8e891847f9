// Reads a command line far enough to know its words, and which of them shell-quote can expand as sh would.
import type { Env } from "../environment.ts";
import { carry, CommandError, refuseLookalike, unclosed } from "./parsed.ts";

export interface Word {
  /** Where it starts in `script`. */
  start: number;
  /** The word in a spelling that shell-quote reads rightly, or undefined if only a shell can expand it. */
  source: string | undefined;
  /** The variable that it assigns, if it has the form NAME=value. */
  assigns: string | undefined;
  /** Its variable references, as written between the braces. */
  references: { key: string; quoted: boolean }[];
}

export interface Scan {
  /** The line for `sh -c`, with the editor's variables replaced by references to `carried`. */
  script: string;
  carried: Env;
  words: Word[];
  operators: { text: string; start: number }[];
}

const OPERATOR = /^(?:&>|\|&|<<<|[<>]\(|&&|\|\||>>|<<|[<>]&|>\||[;&|<>()\n])/;
const BASH_ONLY = /^(?:&>|\|&|<<<|[<>]\()$/;
const SIMPLE_REFERENCE = /^\$(?:([A-Za-z_]\w*)|\{([A-Za-z_]\w*(?::?-[\w./:@,+=-]*)?)\})/;
const CLOSER: Record<string, string> = { '"': '"', "'": "'", "`": "`", "$(": ")", "(": ")", "${": "}" };

export function bashOnly(syntax: string): CommandError {
  return new CommandError(
    `uses ${syntax}, which sh does not read as bash does. Write it for sh, or wrap the line in bash -c '…'.`,
  );
}

export class ShScanner {
  readonly #line: string;
  readonly #editorVariable: (name: string) => string | undefined;
  readonly #scan: Scan = { script: "", carried: {}, words: [], operators: [] };
  readonly #open: { opener: string; index: number }[] = [];
  #at = 0;
  #word: Word | undefined;

  constructor(line: string, editorVariable: (name: string) => string | undefined) {
    this.#line = line;
    this.#editorVariable = editorVariable;
  }

  scan(): Scan {
    while (this.#at < this.#line.length) this.#step(this.#line.slice(this.#at));
    const open = this.#open.at(-1);
    // The body of a here-document may hold any quote.
    if (open && !this.#scan.operators.some(({ text }) => text === "<<")) throw unclosed(open.opener, open.index);
    return this.#scan;
  }

  get #context(): string | undefined {
    return this.#open.at(-1)?.opener;
  }

  #step(rest: string): void {
    const character = rest.charAt(0);
    const context = this.#context;
    if (character === "$" && this.#takeEditorVariable(rest)) return;
    if (context !== undefined && character === CLOSER[context]) {
      this.#open.pop();
      return this.#take(character, character);
    }
    if (context === "'") return this.#take(character, character);
    if (character === "\\") return this.#takeEscape(rest.charAt(1));
    if (character === "$") return this.#takeDollar(rest);
    if (character === "`") return this.#enter("`");
    if (context === '"') return this.#take(character, character);

    refuseLookalike(character);
    const isQuotedDefault = context === "${" && this.#open.at(-2)?.opener === '"';
    if (character === '"' || (character === "'" && !isQuotedDefault)) return this.#enter(character, character);
    if (context === undefined) return this.#takeBare(rest);
    return character === "(" && context !== "${" ? this.#enter("(") : this.#take(character, undefined);
  }

  #takeBare(rest: string): void {
    const character = rest.charAt(0);
    if (/^\n[ \t\n]*$/.test(rest)) return this.#separate(rest);
    const operator = OPERATOR.exec(rest)?.[0];
    if (operator !== undefined) {
      if (BASH_ONLY.test(operator)) throw bashOnly(operator);
      this.#scan.operators.push({ text: operator, start: this.#scan.script.length });
      return this.#separate(operator);
    }
    if (character === " " || character === "\t") return this.#separate(character);
    if (character === "#" && !this.#word) return this.#separate(rest.split("\n", 1)[0] as string);
    if (!this.#word && /^~(?:[/ \t]|$)/.test(rest)) return this.#reference("~", "HOME", '"$HOME"', true);

    const word = this.#currentWord();
    const tildeMayExpand = character === "~" && (word.source === "" || word.assigns !== undefined);
    // A URL could match a file only inside a folder that is named like "redis:".
    const mayBeGlob = /[*?[]/.test(character) && !this.#isAssigning && !word.source?.includes("://");
    if (tildeMayExpand || mayBeGlob || character === "{") return this.#take(character, undefined);
    this.#take(character, /[\s#*?]/.test(character) ? `'${character}'` : character);
  }

  get #isAssigning(): boolean {
    return this.#scan.words.every(({ assigns }) => assigns !== undefined);
  }

  #takeEscape(next: string): void {
    if (next === "\n" && !this.#word) return this.#separate("\\\n");
    const isOdd = next === "" || next === "\n" || next === "`";
    const quoted = next === "'" ? `"'"` : `'${next}'`;
    this.#take(`\\${next}`, isOdd ? undefined : this.#context === '"' ? `\\${next}` : quoted);
  }

  #takeDollar(rest: string): void {
    const simple = SIMPLE_REFERENCE.exec(rest);
    if (simple) {
      const key = (simple[1] ?? simple[2]) as string;
      return this.#reference(simple[0], key, `\${${key}}`, this.#context === '"' || this.#isAssigning);
    }
    const start = rest.slice(0, 2);
    if (start === "$'" && this.#context !== '"') throw bashOnly("$'…'");
    if (start === "$(" || start === "${") return this.#enter(start);
    this.#take(start === "$$" ? start : "$", undefined);
  }

  #takeEditorVariable(rest: string): boolean {
    const [written, name] = /^\$\{([^{}]+)\}/.exec(rest) ?? [];
    const value = name === undefined ? undefined : this.#editorVariable(name);
    if (written === undefined || value === undefined) return false;
    // An empty value adds no argument. Inside a word, it still keeps its neighbours apart.
    if (value !== "" || this.#word || !/^(?:[ \t]|$)/.test(rest.slice(written.length))) {
      const key = carry(this.#scan.carried, value);
      const reference =
        this.#context === '"' ? `\${${key}}` : this.#context === "'" ? `'"\${${key}}"'` : `"\${${key}}"`;
      this.#currentWord().references.push({ key, quoted: true });
      this.#write(reference, reference);
    }
    this.#at += written.length;
    return true;
  }

  #reference(written: string, key: string, source: string, quoted: boolean): void {
    const word = this.#currentWord();
    word.references.push({
      key,
      quoted: quoted && (written === "~" || this.#context === '"' || word.assigns !== undefined),
    });
    this.#take(written, source);
  }

  #enter(opener: string, source?: string): void {
    this.#open.push({ opener, index: this.#at });
    this.#take(opener, source);
  }

  #currentWord(): Word {
    if (!this.#word) {
      const assigns = /^([A-Za-z_]\w*)=/.exec(this.#line.slice(this.#at))?.[1];
      this.#word = { start: this.#scan.script.length, source: "", assigns, references: [] };
      this.#scan.words.push(this.#word);
    }
    return this.#word;
  }

  #write(script: string, source: string | undefined): void {
    const word = this.#currentWord();
    word.source = source === undefined || word.source === undefined ? undefined : word.source + source;
    this.#scan.script += script;
  }

  #take(written: string, source: string | undefined): void {
    this.#write(written, source);
    this.#at += written.length;
  }

  #separate(written: string): void {
    this.#word = undefined;
    this.#scan.script += written;
    this.#at += written.length;
  }
}
