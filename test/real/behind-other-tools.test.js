import { describeStopBehind } from "../support/finishes-job.js";
import { OTHER_CASES } from "../support/wrapper-cases.js";

describeStopBehind("other tools", OTHER_CASES);
