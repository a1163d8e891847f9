import { linux } from "./linux.ts";
import type { Platform } from "./platform.ts";
import { ps } from "./ps.ts";
import { windows } from "./windows.ts";

export const thisPlatform: Platform = process.platform === "linux" ? linux : process.platform === "win32" ? windows : ps;
