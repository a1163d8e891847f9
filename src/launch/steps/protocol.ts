import { StartError } from "../../common/errors.ts";
import { grouped } from "../../common/wording.ts";
import { expand } from "../editor-variables.ts";
import { withVariables } from "../environment.ts";
import type { LaunchStep } from "../step.ts";
import { workerId } from "../worker-id.ts";

/** The variables by which a worker learns that it runs under Worker Loop, and how. */
export const protocolVariables: LaunchStep = {
  name: "worker protocol",
  async apply(launch, { settings: { payload, heartbeatTimeoutMs }, place, mode, lastExit }) {
    const expandStrings = (_key: string, value: unknown): unknown =>
      typeof value === "string" ? expand(value, place, launch.env) : value;
    const json = payload === null ? null : JSON.stringify(payload, expandStrings);
    // The systems' limits on one variable.
    const limit = place.os === "win32" ? 32_000 : 128_000;
    if (json !== null && Buffer.byteLength(json) > limit) {
      throw new StartError(
        `workerLoop.payload is over ${grouped(limit)} bytes. Put the data in a file, and its path in the payload.`,
      );
    }
    const changes = {
      WORKER_LOOP: "1",
      WORKER_LOOP_INLINE: "1",
      WORKER_LOOP_ID: await workerId(place.folder),
      WORKER_LOOP_LAST_EXIT: lastExit ?? null,
      WORKER_LOOP_PAYLOAD: json,
      WORKER_LOOP_HEARTBEAT_MS: heartbeatTimeoutMs > 0 ? String(heartbeatTimeoutMs) : null,
      WORKER_LOOP_CRASH_AT: mode.kind === "armed" ? mode.point : null,
    };
    return { ...launch, env: withVariables(launch.env, changes, place) };
  },
};
