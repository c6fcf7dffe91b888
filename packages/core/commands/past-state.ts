import { type Aggregate, fold } from '../domain/aggregate.ts';
import { InvalidInputError, StreambedError, StreamNotFoundError } from '../errors.ts';
import { eventsOf } from '../events/commit.ts';
import type { RecordedEvent } from '../events/event.ts';
import type { EventStore, StreamKey } from '../events/event-store.ts';
import { history } from '../events/history.ts';
import { assertInteger } from '../support/checks.ts';
import { copy } from '../support/copy.ts';

export interface AsOf {
  version?: number;
  /** Events at exactly this time are included. */
  at?: Date;
}

export interface VersionedState<State = unknown> {
  version: number;
  state: State;
}

/** Folds from the first event. Before that, the state is the initial one, at version 0. */
export async function pastState(
  store: EventStore,
  owner: Aggregate,
  stream: StreamKey,
  { version, at }: AsOf,
): Promise<VersionedState> {
  if (version !== undefined && at)
    throw new InvalidInputError('', 'Give a version or a time, not both');
  if (version !== undefined) assertInteger('version', version, 0);
  if (at && Number.isNaN(at.getTime())) throw new InvalidInputError('at', 'is not a valid time');
  const included = (event: RecordedEvent) =>
    at ? Date.parse(event.timestamp) <= at.getTime() : event.version <= (version ?? Infinity);

  let past: VersionedState = { version: 0, state: copy(owner.initial()) };
  for await (const commit of history(store, stream, 1)) {
    const events = eventsOf(commit).filter(included);
    past = { version: past.version + events.length, state: fold(owner, past.state, events) };
    if (events.length < commit.events.length) return past;
  }
  if (past.version === 0) throw new StreamNotFoundError(stream.streamId);
  if (version === undefined || version === past.version) return past;
  throw new StreambedError(
    'not_found',
    `Stream ${stream.streamId} ends at version ${past.version}`,
  );
}
