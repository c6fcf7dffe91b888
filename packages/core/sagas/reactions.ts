import { own } from '../domain/category.ts';
import type { Reaction, Saga, SagaCommand, SagaContext } from '../domain/saga.ts';
import { describeError } from '../errors.ts';
import type { LogEvent } from '../events/event.ts';
import { limits } from '../limits.ts';
import { copy } from '../support/copy.ts';
import { assertFits, isPlainObject, toJson } from '../support/json.ts';
import { parse, type Schema } from '../support/schema.ts';
import { received } from './correlate.ts';
import type { Instance, InstanceKey } from './instance.ts';
import { owing, withEnding } from './steps.ts';
import { withoutTimer, withTimers } from './timers.ts';

// How an instance answers events, timers and rejections. All of it is pure, and an instance takes
// no new input while it owes a command, so each of these starts from an empty queue.

/** A new run where the event starts one, and otherwise the instance if it is still under way. */
export function recipientOf(
  saga: Saga,
  key: InstanceKey,
  instance: Instance | undefined,
  event: LogEvent,
): Instance | undefined {
  if (instance && instance.endedAt === undefined) return instance;
  if (!saga.startedBy.includes(event.type)) return undefined;
  const startedAt = Date.parse(event.timestamp);
  return {
    saga: key.saga,
    tenantId: key.tenantId,
    key: key.key,
    status: 'started',
    startPosition: event.position,
    correlationId: event.metadata.correlationId ?? event.id,
    position: event.position - 1,
    waitingThrough: instance?.waitingThrough,
    owed: [],
    cause: { causationDepth: 0 },
    undo: [],
    timers: {},
    lastStepNumber: 0,
    steps: [],
    startedAt,
    updatedAt: startedAt,
  };
}

export function afterEvent(saga: Saga, instance: Instance, stored: LogEvent): Instance {
  const event = received(saga, stored);
  const { correlationId = instance.correlationId, causationDepth = 0 } = event.metadata;
  const next: Instance = {
    ...instance,
    status: event.position === instance.startPosition ? 'started' : 'running',
    position: event.position,
    cause: { correlationId, causationId: event.id, causationDepth: causationDepth + 1 },
  };
  return react(saga, next, Date.parse(event.timestamp), (state, context) =>
    saga.on[event.type]?.(state, event.data, { ...context, event }),
  );
}

/** A timer starts a new chain of causes: a process may recur for years, at most once a second. */
export function afterTimer(saga: Saga, instance: Instance, name: string, now: number): Instance {
  const timers = withoutTimer(instance.timers, name);
  const onTimer = own(saga.onTimer, name);
  if (!onTimer) throw new TypeError(`${saga.name} no longer has the timer ${name}`);
  const cause = {
    correlationId: instance.correlationId,
    causationId: instance.cause.causationId,
    causationDepth: 1,
  };
  return react(saga, { ...instance, status: 'running', timers, cause }, now, onTimer);
}

export function afterRejection(
  saga: Saga,
  { rejection, ...instance }: Instance,
  now: number,
): Instance {
  if (!rejection) return instance;
  const cause = { ...instance.cause, causationDepth: instance.cause.causationDepth + 1 };
  return react(saga, { ...instance, cause }, now, (state, context) =>
    saga.onRejected(state, copy(rejection), context),
  );
}

function react(
  saga: Saga,
  instance: Instance,
  now: number,
  handle: (state: unknown, context: SagaContext) => Reaction | undefined,
): Instance {
  const { key: id, tenantId, state: before = saga.initial() } = instance;
  const context = { id, tenantId: tenantId || undefined, now: new Date(now) };
  const reaction = checkedReaction(saga, handle(copy(before), context));
  const { state = before, send = [], timers = {}, compensate } = reaction;
  const undone = compensate === undefined ? instance : owingUndos(instance);
  const steps = send.map((step) => ({
    ...checkedCommand(saga, step),
    undo: step.undo && checkedCommand(saga, step.undo),
  }));
  const next = {
    ...owing(undone, steps),
    ...endingOf(reaction),
    state: state === undefined ? undefined : toJson(state, 'state'),
    timers: withTimers(saga, instance.timers, timers, now),
  };
  assertStorable(next);
  return withEnding(next, now);
}

function owingUndos(instance: Instance): Instance {
  return owing({ ...instance, status: 'compensating', undo: [] }, instance.undo.toReversed());
}

function endingOf({
  complete,
  compensate,
  fail,
}: Reaction): Pick<Instance, 'ending' | 'failureReason'> {
  if (compensate !== undefined)
    return { ending: 'compensated', failureReason: describeError(compensate) };
  if (fail !== undefined) return { ending: 'failed', failureReason: describeError(fail) };
  return complete ? { ending: 'completed' } : {};
}

/**
 * A save that failed would hold up the whole saga, and an error here only this instance. It is
 * measured as if compensating, so that it can always do that. All other fields are bounded.
 */
function assertStorable(instance: Instance): void {
  const { state, owed, timers } = owingUndos(instance);
  const unbounded = toJson({ state, owed, timers }, instance.saga);
  assertFits(`The state of ${instance.saga}, with its commands,`, unbounded, limits.sagaBytes);
}

const REACTION_FIELDS = ['state', 'send', 'timers', 'complete', 'compensate', 'fail'];

function checkedReaction({ name }: Saga, reaction: unknown): Reaction {
  if (
    !isPlainObject(reaction) ||
    !Object.keys(reaction).every((field) => REACTION_FIELDS.includes(field))
  ) {
    throw new TypeError(`${name} must return an object with some of ${REACTION_FIELDS.join(', ')}`);
  }
  const { complete, compensate, fail } = reaction;
  if ([complete || undefined, compensate, fail].filter((end) => end !== undefined).length > 1) {
    throw new TypeError(`${name} must end in one way only`);
  }
  return reaction;
}

function checkedCommand(saga: Saga, { type, input }: SagaCommand): SagaCommand {
  // An undo that cannot be sent had better come to light before there is anything to undo.
  const json = toJson(input, `${type} input`);
  try {
    parse(inputSchemaOf(saga, type), copy(json));
  } catch (cause) {
    throw new TypeError(`${saga.name} cannot send ${type}: ${describeError(cause)}`, { cause });
  }
  return { type, input: json };
}

function inputSchemaOf({ to }: Saga, type: string): Schema {
  for (const target of to) {
    const taker =
      'commands' in target ? own(target.commands, type) : target.type === type && target;
    if (taker) return taker.input;
  }
  throw new TypeError('none of its targets takes it');
}
