import { setTimeout as sleep } from 'node:timers/promises';
import { describeError } from '../../core/errors.ts';
import { InvalidInputError } from '../../core/index.ts';
import type { Place, PlaceFlags } from './place.ts';

/** Throttled, or cut short by the gateway. Both routes are safe to repeat. */
const PASSING = [429, 503, 504];
const MAX_ATTEMPTS = 4;
const TIMEOUT_MS = 60_000;

/** The archive of a running backend, over HTTP. */
export function remoteArchive({ url, token }: PlaceFlags): Place {
  const base = url.replace(/\/+$/, '');
  const headers = {
    'content-type': 'application/json',
    ...(token && { authorization: `Bearer ${Buffer.from(token).toString('latin1')}` }),
  };

  async function call(path: string, expectedField: string, request: RequestInit = {}) {
    for (let attempt = 1; ; attempt++) {
      const signal = AbortSignal.timeout(TIMEOUT_MS);
      const response = await fetch(base + path, {
        ...request,
        headers,
        signal,
        redirect: 'error',
      }).catch((error) => {
        const cause = describeError(error.cause ?? error);
        throw new Error(
          `No backend answers at ${base} (${cause}). Name one with --url, or a database with --store.`,
        );
      });
      const body = Object(await response.json().catch(() => undefined));
      if (response.ok && expectedField in body) return body;
      if (attempt === MAX_ATTEMPTS || !PASSING.includes(response.status))
        throw refusal(response.status, body);
      await sleep(500 * 2 ** attempt);
    }
  }

  function refusal(
    status: number,
    {
      field,
      detail = 'not the answer of a Streambed backend',
      message = detail,
    }: Record<string, string>,
  ) {
    if (field) return new InvalidInputError(field, message.slice(`${field}: `.length));
    return new Error(`${base} answered ${status}: ${message}`);
  }

  return {
    export: ({ after = 0 } = {}) => call(`/export?after=${after}`, 'end'),
    import: (events) =>
      call('/import', 'imported', { method: 'POST', body: JSON.stringify({ events }) }),
  };
}
