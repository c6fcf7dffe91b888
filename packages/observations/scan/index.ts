// What the CLI, the scheduled function and the construct use. None of them imports llm itself.
export { BEDROCK_MODEL, createRunner, LIST_PRICES } from '../../llm/index.ts';
export { type Plan, planScan } from './plan.ts';
export { failureOf, type Outcome, type Report, runScan } from './run.ts';
