import { describeStopBehind } from "../support/finishes-job.js";
import { NODE_CASES } from "../support/wrapper-cases.js";

describeStopBehind("Node's tools", NODE_CASES);
