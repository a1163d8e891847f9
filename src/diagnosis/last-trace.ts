import { errorInJson } from "./json-lines.ts";
import { go, php, python, ruby, rust, type Trace, uncaughtNode } from "./runtimes.ts";
import { ownText, type TraceBlock, TraceBlocks, withoutPrefix } from "./trace-blocks.ts";

/** The error nearest to the end of the output: one that was logged, or one that a runtime or a compiler ended with. */
export function lastTrace(output: string[]): Trace | undefined {
  const blocks = new TraceBlocks<{ line: string; index: number }>();
  let block: TraceBlock<{ line: string; index: number }> | undefined;
  let inJson: Trace | undefined;
  for (const [index, line] of output.entries()) {
    block = blocks.push({ line, index }) ?? block;
    const error = errorInJson(withoutPrefix(line));
    if (error) inJson = { ...error, at: index };
  }
  const logged = block && { ...block.read(), at: block.lines[0]?.index ?? 0 };

  const lines = output.map(ownText);
  const fatal = [uncaughtNode, python, ruby, php, go, rust].map((read) => read(lines));
  const traces = [...fatal, logged, inJson].filter((trace) => trace !== undefined);
  return traces.sort((a, b) => b.at - a.at)[0];
}
