// A durable job worker on embedded SQLite, which places its own orders so that it has work.
// Send it the message "freeze" to see the watchdog act, or "order" for one more job.
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { OpenWorkflow } from "openworkflow";
import { crashPoint, onMessage, onStop, payload, ready, send, startHeartbeat } from "../helpers/worker-loop.ts";
import { naive, newOrder, openShop, safe, timesCharged } from "./billing.js";
import { connect, resumeOwnJobs } from "./engine.js";

const { billing = "safe", orderEveryMs = 3000 } = payload ?? {};
const charge = billing === "naive" ? naive : safe;
const folder = process.env.DATA_FOLDER ?? import.meta.dirname;

const shop = openShop(join(folder, "shop.db"));
const backend = await connect(join(folder, "jobs.db"));
const engine = new OpenWorkflow({ backend });

const fulfil = engine.defineWorkflow({ name: "fulfil-order" }, async ({ input: order, step }) => {
  await step.run({ name: "pack" }, () => sleep(400));
  await step.run({ name: "charge" }, () => {
    charge(shop, order);
    // The money has moved, and the engine does not know yet.
    crashPoint("after-charge");
  });
  const charged = timesCharged(shop, order);
  if (charged === 1) console.log(`order ${order.id} completed`);
  else console.error(`order ${order.id} completed, but was charged ${charged} times`);
  send({ order: order.id, charged });
});

const placeOrder = () => fulfil.run(newOrder(shop));

const worker = engine.newWorker();
resumeOwnJobs(backend, worker);
await worker.start();
const orders = orderEveryMs > 0 ? setInterval(placeOrder, orderEveryMs) : undefined;
if (orders) await placeOrder();

onMessage((message) => {
  if (message === "order") void placeOrder();
  // Blocks the event loop for a minute, as a runaway query would.
  if (message === "freeze") Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60_000);
});
onStop(async (reason) => {
  console.log(`finishing the running job (${reason})`);
  clearInterval(orders);
  await worker.stop();
  await backend.stop();
});

console.log("worker started");
ready();
startHeartbeat();
