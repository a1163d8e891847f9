// Imported at the first start, so that activation does not pay for it. Naming the one export keeps the rest out of the bundle.
export { execa } from "execa";
