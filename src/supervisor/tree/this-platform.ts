import { linux } from "./linux.ts";
import type { Platform } from "./platform.ts";
import { ps } from "./ps.ts";
import { windows } from "./windows.ts";

const OWN: Partial<Record<NodeJS.Platform, Platform>> = { linux, win32: windows };

export const thisPlatform = OWN[process.platform] ?? ps;
