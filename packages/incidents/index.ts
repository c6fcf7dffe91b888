export { incident } from './incident.ts';
export { type IncidentOptions, incidents } from './module.ts';
export type { IncidentRule } from './rules.ts';
