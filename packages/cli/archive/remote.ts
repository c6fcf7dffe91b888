import { setTimeout as sleep } from 'node:timers/promises';
import { hasCode } from '../../core/errors.ts';
import { NoBackendError, RemoteBackend } from '../remote-backend.ts';
import type { Place, PlaceFlags } from './place.ts';

const MAX_ATTEMPTS = 4;

/** The archive of a running backend, over HTTP. */
export function remoteArchive(flags: PlaceFlags): Place {
  const backend = new RemoteBackend(flags);

  async function call<Answer>(
    path: string,
    expectedField: string,
    body?: unknown,
  ): Promise<Answer> {
    for (let attempt = 1; ; attempt++) {
      try {
        const answer = await backend.request<Answer>(body ? 'POST' : 'GET', path, body);
        if (expectedField in Object(answer)) return answer;
        throw new Error(`${flags.url} does not answer like a Streambed backend`);
      } catch (error) {
        if (error instanceof NoBackendError)
          throw new Error(`${error.message} Or name a database with --store.`);
        // Throttled, or cut short by the gateway. Both routes are safe to repeat.
        if (attempt === MAX_ATTEMPTS || !hasCode(error, 'unavailable', 'store_closed')) throw error;
        await sleep(500 * 2 ** attempt);
      }
    }
  }

  return {
    export: ({ after = 0 } = {}) => call(`/export?after=${after}`, 'end'),
    import: (events) => call('/import', 'imported', { events }),
  };
}
