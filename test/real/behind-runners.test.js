import { describeStopBehind } from "../support/finishes-job.js";
import { RUNNER_CASES } from "../support/wrapper-cases.js";

describeStopBehind("runners with rules of their own", RUNNER_CASES);
