// The project in the README's picture: a BullMQ worker whose test job fails.
export const shopFiles = (redisPort) => ({
  ".env": `REDIS_URL=redis://127.0.0.1:${redisPort}`,
  "package.json": { type: "module", dependencies: { bullmq: "*" } },
  ".vscode/settings.json": {
    "workerLoop.command": "node --import tsx worker.ts",
    "workerLoop.envFile": ".env",
    "workerLoop.waitForReady": "worker ready",
    "workerLoop.watch": ["**/*.ts"],
    "workerLoop.testJob": "node enqueue.js",
    "workerLoop.testJobOnSave": true,
  },
  "invoice.ts": `import type { Job } from "bullmq";

export async function sendInvoice({ data: order }: Job) {
  const total = (order.cents / 100).toFixed(2);
  const address = order.customer.email;
  console.log(\`invoice \${order.id}: \${total} to \${address}\`);
}
`,
  "worker.ts": `import { Worker } from "bullmq";
import { Redis } from "ioredis";
import { sendInvoice } from "./invoice.ts";

const connection = new Redis(process.env.REDIS_URL!, { maxRetriesPerRequest: null });
const worker = new Worker("invoices", sendInvoice, { connection });
process.once("SIGTERM", () => worker.close().then(() => connection.quit()));
worker.on("failed", (_job, error) => console.error(error));
await worker.waitUntilReady();
console.log("worker ready");
`,
  "enqueue.js": `import { Queue } from "bullmq";
import { Redis } from "ioredis";

const connection = new Redis(process.env.REDIS_URL);
const queue = new Queue("invoices", { connection });
await queue.add("invoice", { id: 6, cents: 1999, customer: { email: "shop@example.test" } });
await queue.add("invoice", { id: 7, cents: 450 });
await connection.quit();
`,
});
