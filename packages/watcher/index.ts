export { watcher } from './module.ts';
export type { WatcherOptions } from './settings.ts';
export { type Signal, signals } from './signals.ts';
