import middy from '@middy/core';
import type { Context } from 'aws-lambda';
import type { Services } from './services.ts';

export type Handler<Event, Result> = (event: Event, context: Context) => Promise<Result>;

/** What every handler shares. Each keeps its own deadline, so middy's early time-out is off. */
export function lambda<Event, Result>(
  { logger, announcer }: Services,
  handler: Handler<Event, Result>,
): Handler<Event, Result> {
  return middy<Event, Result>({ timeoutEarlyInMillis: 0 })
    .before(({ context }) => logger.addContext?.(context))
    .handler((event, context) => handler(event, context).finally(() => announcer?.announce()));
}
