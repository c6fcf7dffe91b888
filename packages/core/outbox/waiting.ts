import type { App } from '../domain/app.ts';
import { eventsOf, lastVersion } from '../events/commit.ts';
import type { Commit, EventStore } from '../events/event-store.ts';
import { history } from '../events/history.ts';
import { jsonBytes } from '../support/json.ts';
import { type Delivery, refOf } from './delivery.ts';
import { messagesOf, type Outgoing } from './messages.ts';

/** Bound the memory of one retry; a longer queue goes on in the next step. */
const COMMITS_PER_RETRY = 100;
const BYTES_PER_RETRY = 500_000;

/** The front of a delivery's queue: all of its messages up to version `loadedThrough`. */
export interface Waiting {
  messages: Outgoing[];
  loadedThrough: number;
}

/** Derives a delivery's messages from their stream again, with today's routes. */
export async function loadWaiting(
  app: App,
  store: EventStore,
  delivery: Delivery,
): Promise<Waiting> {
  const { destination, streamId, version, slot, through, scheduled } = delivery;
  const inRange = (commits: Commit[]) =>
    commits
      .flatMap(eventsOf)
      .filter((event) => event.version >= version && event.version <= through);
  const commits = await commitsOf(store, delivery);
  const loadedThrough = inRange(commits).at(-1)?.version;
  if (loadedThrough === undefined) {
    const error = new Error(`${streamId} has no version ${version}`);
    return { messages: [{ ...refOf(delivery), error }], loadedThrough: through };
  }
  const news = inRange(commits.filter(({ imported }) => !imported));
  const all = news.flatMap((event) => messagesOf(app, destination, event));
  const messages = scheduled
    ? all.filter((each) => each.slot === slot).map((each) => ({ ...each, deliverAt: undefined }))
    : all.filter((each) => each.version > version || each.slot >= slot);
  return { messages, loadedThrough };
}

async function commitsOf(store: EventStore, delivery: Delivery): Promise<Commit[]> {
  const first = await store.commitAt(delivery, delivery.version);
  if (!first) return [];
  const commits = [first];
  const more = Math.min(delivery.through - lastVersion(first), COMMITS_PER_RETRY - 1);
  if (more <= 0) return commits;
  let bytes = jsonBytes(first);
  for await (const commit of history(store, delivery, lastVersion(first) + 1, more)) {
    commits.push(commit);
    bytes += jsonBytes(commit);
    if (bytes >= BYTES_PER_RETRY) break;
  }
  return commits;
}
