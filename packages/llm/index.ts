export { RunnerError, type RunnerErrorCode } from './errors.ts';
export { type Estimate, estimate, LIST_PRICES, type Prices } from './estimate.ts';
export { BEDROCK_MODEL, createRunner, type Runner, type Verdict } from './runner.ts';
