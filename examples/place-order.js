// The test job: puts one order on the queue, and exits.
import { join } from "node:path";
import { OpenWorkflow } from "openworkflow";
import { newOrder, openShop } from "./billing.js";
import { connect } from "./engine.js";

const folder = process.env.DATA_FOLDER ?? import.meta.dirname;
const order = newOrder(openShop(join(folder, "shop.db")));
const backend = await connect(join(folder, "jobs.db"));
await new OpenWorkflow({ backend }).runWorkflow({ name: "fulfil-order" }, order);
await backend.stop();
console.log(`order ${order.id} placed`);
