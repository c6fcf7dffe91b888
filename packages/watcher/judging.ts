import type { Memory } from './memory.ts';
import type { Redactor } from './redact.ts';
import type { Settings } from './settings.ts';
import type { AgentName, Signal } from './signals.ts';

/** All that judging depends on, besides its input and its memory. */
export interface Circumstances {
  settings: Settings;
  redactor: Redactor;
  agentName: AgentName;
  /** The cluster of what names none. */
  cluster: string;
  now: number;
  /** Events and terminations before this time are ignored. */
  horizon: number;
}

/** The new signals of one stream. It applies them to the memory, and may run again on another. */
export type Judge = (memory: Memory) => Signal[];

export function isWatched({ namespaces }: Settings, namespace: string | undefined): boolean {
  return !namespaces || namespace === undefined || namespaces.includes(namespace);
}

export function isoTime(milliseconds: number): string {
  return new Date(milliseconds).toISOString();
}

export function byTime(one: Signal, other: Signal): number {
  return Date.parse(one.data.at) - Date.parse(other.data.at);
}

/** The value under a key, which is made on first use. */
export function entryOf<Key, Value>(map: Map<Key, Value>, key: Key, make: () => Value): Value {
  let value = map.get(key);
  if (value === undefined) {
    value = make();
    map.set(key, value);
  }
  return value;
}
