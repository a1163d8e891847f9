import { describeStopBehind } from "../support/finishes-job.js";
import { WATCHER_CASES } from "../support/wrapper-cases.js";

describeStopBehind("watchers", WATCHER_CASES);
