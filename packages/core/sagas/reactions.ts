import { own } from '../domain/category.ts';
import type { Delay, Reaction, Saga, SagaCommand, SagaContext } from '../domain/saga.ts';
import { describeError } from '../errors.ts';
import type { LogEvent } from '../events/event.ts';
import { limits } from '../limits.ts';
import { copy } from '../support/copy.ts';
import { assertFits, isPlainObject, toJson } from '../support/json.ts';
import type { Instance, InstanceKey } from './instance.ts';
import { owing, withEnding } from './steps.ts';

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
    correlationId: event.metadata.correlationId,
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

export function afterEvent(saga: Saga, instance: Instance, shared: LogEvent): Instance {
  const event = copy(shared);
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

export function dueTimer({ timers }: Instance, now: number): string | undefined {
  const [name, at = Infinity] = Object.entries(timers).sort(([, a], [, b]) => a - b)[0] ?? [];
  return at <= now ? name : undefined;
}

/** A timer starts a new chain of causes: a process may recur for years, at most once a second. */
export function afterTimer(saga: Saga, instance: Instance, name: string, now: number): Instance {
  const { [name]: _, ...timers } = instance.timers;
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

const REACTION_FIELDS = ['state', 'send', 'timers', 'complete', 'compensate', 'fail'];

function react(
  saga: Saga,
  instance: Instance,
  now: number,
  handle: (state: unknown, context: SagaContext) => Reaction | undefined,
): Instance {
  const context = {
    id: instance.key,
    tenantId: instance.tenantId || undefined,
    now: new Date(now),
  };
  const reaction = handle(copy('state' in instance ? instance.state : saga.initial()), context);
  if (
    !isPlainObject(reaction) ||
    !Object.keys(reaction).every((field) => REACTION_FIELDS.includes(field))
  ) {
    throw new TypeError(
      `${saga.name} must return an object with some of ${REACTION_FIELDS.join(', ')}`,
    );
  }
  const { state, send = [], timers = {}, complete, compensate, fail }: Reaction = reaction;
  if ([complete, compensate, fail].filter((ending) => ending !== undefined).length > 1) {
    throw new TypeError(`${saga.name} must end in one way only`);
  }

  let next: Instance = { ...instance, timers: withTimers(saga, instance.timers, timers, now) };
  if (state !== undefined) next.state = toJson(state, 'state');
  if (compensate !== undefined)
    next = owing({ ...next, status: 'compensating', undo: [] }, next.undo.toReversed());
  next = owing(
    next,
    send.map((step) => ({ ...checked(saga, step), undo: step.undo && checked(saga, step.undo) })),
  );
  if (complete) next.ending = 'completed';
  const reason = compensate ?? fail;
  if (reason !== undefined) {
    next = {
      ...next,
      ending: compensate === undefined ? 'failed' : 'compensated',
      failureReason: describeError(reason),
    };
  }
  // The history is left out because it is bounded, and has room set aside for it.
  assertFits(
    `The state of ${saga.name}, with its commands`,
    { ...next, steps: [] },
    limits.sagaBytes,
  );
  return withEnding(next, now);
}

function checked(saga: Saga, { type, input }: SagaCommand): SagaCommand {
  const known = saga.to.some((target) =>
    'commands' in target ? own(target.commands, type) : target.type === type,
  );
  if (!known) throw new TypeError(`${saga.name} sends ${type}, which none of its targets takes`);
  return { type, input: toJson(input, `${type} input`) };
}

function withTimers(
  saga: Saga,
  timers: Instance['timers'],
  changes: NonNullable<Reaction['timers']>,
  now: number,
): Instance['timers'] {
  const changed = new Map(Object.entries(timers));
  for (const [name, when] of Object.entries(changes)) {
    if (!own(saga.onTimer, name)) throw new TypeError(`${saga.name} has no onTimer.${name}`);
    if (when === null) changed.delete(name);
    else if (when) changed.set(name, Math.max(now + 1000, timeOf(when, now)));
  }
  return Object.fromEntries(changed);
}

const UNIT_MS: Record<string, number> = {
  seconds: 1000,
  minutes: 60_000,
  hours: 3_600_000,
  days: 86_400_000,
};

export function timeOf(when: Delay | Date, now: number): number {
  const parts = isPlainObject(when) ? Object.entries<unknown>(when) : [['', when] as const];
  const delay = parts.reduce(
    (sum, [unit, count = 0]) => sum + Number(count) * (own(UNIT_MS, unit) ?? Number.NaN),
    0,
  );
  const time = when instanceof Date ? when.getTime() : Math.round(now + delay);
  if (Number.isSafeInteger(time)) return time;
  throw new TypeError('A timer takes a Date, or { seconds, minutes, hours, days }');
}
