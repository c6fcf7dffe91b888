import { describeError, hasCode } from '../errors.ts';
import { retryDelayMs } from '../support/backoff.ts';
import type { Instance, Work } from './instance.ts';
import { afterSkippedStep, withEnding } from './steps.ts';
import { withoutTimer } from './timers.ts';

// How an instance gets held up, and how it goes on.

/** About eight minutes of retries, which outlasts a deployment whose functions are out of step. */
const MAX_ATTEMPTS = 10;

export function afterFailure(
  instance: Instance,
  work: Work,
  error: unknown,
  now: number,
): Instance {
  const attempts = (instance.fault?.attempts ?? 0) + 1;
  const cause = describeError(error);
  if (attempts >= MAX_ATTEMPTS && !hasCode(error, 'unavailable', 'contention')) {
    return stopped(instance, work, cause, attempts);
  }
  return { ...instance, fault: { work, cause, attempts, retryAt: now + retryDelayMs(attempts) } };
}

/** Leaves the instance to an operator. */
export function stopped(instance: Instance, work: Work, cause: string, attempts = 1): Instance {
  const status = instance.status === 'compensating' ? 'compensation_failed' : instance.status;
  return { ...instance, status, fault: { work, cause, attempts } };
}

/** A chain that was stopped as a loop gets its full depth once more. */
export function afterRetry(instance: Instance): Instance {
  return { ...released(instance), cause: { ...instance.cause, causationDepth: 1 } };
}

/** Passes over the command, event, timer or rejection that the instance is stuck on. */
export function afterSkip(instance: Instance, work: Work, now: number): Instance {
  switch (work.kind) {
    case 'command':
      return released(afterSkippedStep(instance, now));
    case 'event':
      return movedTo(instance, work.position, now);
    case 'timer':
      return released({ ...instance, timers: withoutTimer(instance.timers, work.name) });
    case 'rejection':
      return released({ ...instance, rejection: undefined });
  }
}

/** Notes that the log holds nothing more for the instance up to `position`. */
export function movedTo(instance: Instance, position: number, now: number): Instance {
  if (position < instance.position) return instance;
  const { fault, startPosition, waitingThrough = 0 } = instance;
  const isPassed = fault?.work.kind === 'event' && fault.work.position <= position;
  const next = {
    ...(isPassed ? released(instance) : instance),
    position,
    waitingThrough: position < waitingThrough ? waitingThrough : undefined,
  };
  if (instance.position >= startPosition || position < startPosition) return next;
  // Left open, it would answer later events from a state that its start has never set.
  return withEnding(
    { ...next, ending: 'failed', failureReason: 'The event that starts it was skipped' },
    now,
  );
}

function released(instance: Instance): Instance {
  const status = instance.status === 'compensation_failed' ? 'compensating' : instance.status;
  return { ...instance, status, fault: undefined };
}
