import { StreambedError } from '../errors.ts';
import { lastVersion } from './commit.ts';
import type { Commit, EventStore, StreamKey } from './event-store.ts';

/**
 * Reads on from a commit that starts at `version`, and refuses to pass over a hole. A read that
 * races with writers is no snapshot and can in principle miss a commit; a retry then succeeds.
 */
export async function* history(
  store: EventStore,
  stream: StreamKey,
  version: number,
  limit?: number,
): AsyncIterable<Commit> {
  let expected = version;
  for await (const commit of store.commitsFrom(stream, version, limit)) {
    if (commit.version !== expected) {
      throw new StreambedError(
        'unavailable',
        `Stream ${stream.streamId} has no version ${expected}, but has ${commit.version}`,
      );
    }
    expected = lastVersion(commit) + 1;
    yield commit;
  }
}
