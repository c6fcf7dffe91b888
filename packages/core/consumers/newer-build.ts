import type { App } from '../domain/app.ts';
import { own } from '../domain/category.ts';
import type { Commit } from '../events/event-store.ts';

/** Until when a consumer leaves a commit to a newer build, if it does. */
export type Hold = (commit: Commit) => number | undefined;

/** Ends a consumer's run. It is no failure. */
export class HeldBack extends Error {
  constructor(readonly until: number) {
    super('The next event may be for a newer build');
  }
}

/**
 * While two builds run side by side, the old one would pass over an event of a new type, and move
 * the checkpoint past it for good. After `overlapMs`, a type that is still unknown is a retired one.
 */
export function holdForNewerBuild(app: App, overlapMs: number, now: () => number): Hold {
  return ({ streamId, timestamp, events, imported }) => {
    const until = Date.parse(timestamp) + overlapMs;
    const source = !imported && overlapMs > 0 && until > now() && app.categoryOf(streamId);
    return source && events.some(({ type }) => !own(source.events, type)) ? until : undefined;
  };
}
