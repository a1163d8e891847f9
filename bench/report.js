export function percentile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.min(Math.ceil(values.length * share), values.length) - 1];
}

export const median = (values) => percentile(values, 0.5);
export const ms = (value) => `${Math.round(value)} ms`;
export const mib = (bytes) => `${(bytes / 2 ** 20).toFixed(1)} MiB`;
export const stallText = ({ wall, cpu }) => `${ms(wall)} (${Math.round(cpu)} on the CPU)`;
export const times = (ratio) => `${ratio.toFixed(1)}×`;

/** Prints a Markdown table, and whether each target holds. */
export function report(title, [head, ...rows], targets) {
  const line = (cells) => `| ${cells.join(" | ")} |`;
  console.log([`\n## ${title}\n`, line(head), line(head.map(() => "---")), ...rows.map(line), ""].join("\n"));
  for (const [target, holds] of Object.entries(targets)) console.log(`${holds ? "met   " : "MISSED"} ${target}`);
}
