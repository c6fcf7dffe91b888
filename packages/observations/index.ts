export { type ObservationOptions, observations } from './module.ts';
export { relation } from './relation.ts';
