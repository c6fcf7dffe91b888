export { eventBridge } from './event-bridge.ts';
export { sns } from './sns.ts';
export { sqs } from './sqs.ts';
export { webhook } from './webhook.ts';
