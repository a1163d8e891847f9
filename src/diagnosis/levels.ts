import { jsonLevel, type Level, levelNamed } from "./json-lines.ts";

/**
 * A logger's level is in capitals near the start, or opens the line.
 * The same patterns are in media/log.tmLanguage.json.
 */
const LEVEL_WORD =
  /\b(FATAL|CRITICAL|ERROR|WARN(?:ING)?|INFO|DEBUG|TRACE)\b|^\[?([Ff]atal|[Ee]rror|[Ww]arn(?:ing)?|[Ii]nfo|[Dd]ebug)[:\]]/;

export function levelOf(text: string): Level | undefined {
  if (text.startsWith("{")) return jsonLevel(text);
  const [, inCapitals, opening] = LEVEL_WORD.exec(text.slice(0, 100)) ?? [];
  const name = inCapitals ?? opening;
  return name === undefined ? undefined : levelNamed(name);
}
