import { describeStopBehind } from "../support/finishes-job.js";
import { EVIDENCE_CASES } from "../support/wrapper-cases.js";

describeStopBehind("programs that only evidence tells apart", EVIDENCE_CASES);
