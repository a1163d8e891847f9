import { unlessAborted } from "../common/clock.ts";
import { StartError } from "../common/errors.ts";
import { expand } from "../launch/editor-variables.ts";
import type { Env } from "../launch/environment.ts";
import type { Launcher } from "../launch/launcher.ts";
import type { RunOptions } from "../supervisor/run-options.ts";
import { modeOf, type State } from "../supervisor/state.ts";
import type { WorkerHost } from "./host.ts";
import type { Maintenance } from "./maintenance.ts";
import type { Observer } from "./observer.ts";

interface WorkerParts extends Pick<RunOptions, "lock" | "log" | "settings" | "onDetail"> {
  host: WorkerHost;
  launcher: Launcher;
  observer: Observer;
  maintenance: Maintenance;
  state: () => State;
  note: (text: string) => void;
}

/** What every run of a worker may ask of it. */
export function runOptionsFor(parts: WorkerParts): RunOptions {
  const { host, launcher, observer, maintenance, state, note, ...passedOn } = parts;
  const advised = new Set<string>();
  return {
    ...passedOn,
    folder: host.place.folder,
    platform: host.platform,
    clock: host.clock,
    isDebugged: () =>
      modeOf(state()).kind === "debug" || host.debuggerIsAttached() || observer.prompts.current !== undefined,
    resumeLine: () => observer.prompts.current?.resume,
    expand: (text) => expand(text, host.place, process.env as Env),
    mask: (text) => launcher.mask(text),
    prepare: (preparation) => launcher.prepare(preparation),
    check: async (signal) => {
      if (!host.isTrusted()) {
        throw new StartError(
          "Nothing runs in Restricted Mode. Trust this workspace to start its worker.",
          "manageTrust",
        );
      }
      launcher.check();
      await unlessAborted(maintenance.pending, signal);
    },
    adviseOnce: (text) => {
      if (!advised.has(text)) note(text);
      advised.add(text);
    },
  };
}
