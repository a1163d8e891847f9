function percentile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.min(Math.ceil(values.length * share), values.length) - 1];
}

export const median = (values) => percentile(values, 0.5);
export const ms = (value) => `${Math.round(value)} ms`;
export const times = (ratio) => `${ratio.toFixed(1)}×`;

/** Prints a Markdown table, and whether each target holds. */
export function report(title, [head, ...rows], targets = {}) {
  const line = (cells) => `| ${cells.join(" | ")} |`;
  console.log([`\n## ${title}\n`, line(head), line(head.map(() => "---")), ...rows.map(line), ""].join("\n"));
  for (const [target, holds] of Object.entries(targets)) console.log(`${holds ? "met   " : "MISSED"} ${target}`);
}

/** The median, and from the 10th to the 90th percentile. */
export function spread(values) {
  const [low, high] = [0.1, 0.9].map((share) => Math.round(percentile(values, share)));
  return `${ms(median(values))} (${low}–${high})`;
}

/**
 * Every contender has its turn in each round, and another goes first each time, so that a slow minute hits all alike.
 */
export async function interleave(contenders, rounds, measure) {
  const entries = Object.entries(contenders);
  const samples = Object.fromEntries(entries.map(([name]) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    const first = round % entries.length;
    for (const [name, contender] of [...entries.slice(first), ...entries.slice(0, first)]) {
      samples[name].push(...[await measure(contender)].flat());
    }
  }
  return samples;
}
