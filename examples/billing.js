// One billing step in two versions. The engine may run a step twice, and only one of them minds.
import { DatabaseSync } from "node:sqlite";
import { BUSY_TIMEOUT_MS } from "./engine.js";

export function openShop(path) {
  const shop = new DatabaseSync(path, { timeout: BUSY_TIMEOUT_MS });
  shop.exec(`
    CREATE TABLE IF NOT EXISTS orders (id INTEGER PRIMARY KEY, cents INTEGER NOT NULL);
    CREATE TABLE IF NOT EXISTS ledger (order_id INTEGER NOT NULL, cents INTEGER NOT NULL, charge_key TEXT UNIQUE);
    CREATE TABLE IF NOT EXISTS balance (id INTEGER PRIMARY KEY, cents INTEGER NOT NULL);
    INSERT OR IGNORE INTO balance VALUES (1, 0);
  `);
  return shop;
}

export function newOrder(shop) {
  return { ...shop.prepare("INSERT INTO orders (cents) VALUES (1999) RETURNING id, cents").get() };
}

/** Charges again whenever it runs again. */
export function naive(shop, order) {
  shop.prepare("INSERT INTO ledger (order_id, cents) VALUES (?, ?)").run(order.id, order.cents);
  shop.prepare("UPDATE balance SET cents = cents + ?").run(order.cents);
}

/** The unique key makes a second run do nothing, and the transaction keeps ledger and balance together. */
export function safe(shop, order) {
  shop.exec("BEGIN IMMEDIATE");
  try {
    const { changes } = shop
      .prepare("INSERT OR IGNORE INTO ledger VALUES (?, ?, ?)")
      .run(order.id, order.cents, `order-${order.id}`);
    if (changes > 0) shop.prepare("UPDATE balance SET cents = cents + ?").run(order.cents);
    shop.exec("COMMIT");
  } catch (error) {
    shop.exec("ROLLBACK");
    throw error;
  }
}

export function timesCharged(shop, order) {
  return shop.prepare("SELECT count(*) AS times FROM ledger WHERE order_id = ?").get(order.id).times;
}
