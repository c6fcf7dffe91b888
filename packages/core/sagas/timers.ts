import { own } from '../domain/category.ts';
import type { Delay, Reaction, Saga } from '../domain/saga.ts';
import { isPlainObject } from '../support/json.ts';

/** When each is due, in milliseconds since 1970. */
export type Timers = Record<string, number>;

/** Keeps a timer that sets itself again from spinning. */
const MIN_DELAY_MS = 1000;

const UNIT_MS: Record<string, number> = {
  seconds: 1000,
  minutes: 60_000,
  hours: 3_600_000,
  days: 86_400_000,
};

export function withTimers(
  saga: Saga,
  timers: Timers,
  changes: NonNullable<Reaction['timers']>,
  now: number,
): Timers {
  const changed = new Map(Object.entries(timers));
  for (const [name, when] of Object.entries(changes)) {
    if (!own(saga.onTimer, name)) throw new TypeError(`${saga.name} has no onTimer.${name}`);
    if (when === null) changed.delete(name);
    else if (when !== undefined) changed.set(name, Math.max(now + MIN_DELAY_MS, timeOf(when, now)));
  }
  return Object.fromEntries(changed);
}

export function withoutTimer(timers: Timers, name: string): Timers {
  const { [name]: _, ...others } = timers;
  return others;
}

/** The earliest of the timers that are due by then. */
export function dueTimer(timers: Timers, by: number): { name: string; at: number } | undefined {
  return Object.entries(timers)
    .map(([name, at]) => ({ name, at }))
    .filter(({ at }) => at <= by)
    .sort((a, b) => a.at - b.at)[0];
}

export function timeOf(when: Delay | Date, now: number): number {
  const time = when instanceof Date ? when.getTime() : Math.round(now + millisecondsOf(when));
  if (!Number.isNaN(new Date(time).getTime())) return time;
  throw new TypeError('A time is a Date, or a delay in { seconds, minutes, hours, days }');
}

/** NaN for anything but a delay. One whose counts are all undefined is a mistake, not "at once". */
function millisecondsOf(delay: unknown): number {
  const counts = isPlainObject(delay) ? Object.entries(delay) : [];
  const parts = counts
    .filter(([, count]) => count !== undefined)
    .map(([unit, count]) =>
      typeof count === 'number' ? count * (own(UNIT_MS, unit) ?? Number.NaN) : Number.NaN,
    );
  return parts.length > 0 ? parts.reduce((sum, part) => sum + part) : Number.NaN;
}
