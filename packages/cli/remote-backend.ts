import { z } from 'zod';
import {
  CommandRejectedError,
  type ErrorCode,
  InvalidInputError,
  StreambedError,
} from '../core/errors.ts';
import type { Freshness } from '../core/projections/view.ts';
import { tryJson } from '../core/support/json.ts';
import type { Page, Paging } from '../core/support/page.ts';
import type { BackendFlags } from './backend-flags.ts';

type ViewQuery = { where?: Record<string, string> } & Paging & Freshness;

/** Longer than API Gateway lets any request take. */
const REQUEST_TIMEOUT_MS = 60_000;

const problem = z.object({
  code: z.string(),
  detail: z.string(),
  reason: z.string().optional(),
  field: z.string().optional(),
});

/** No answer came at all, as opposed to one that says to try later. */
export class NoBackendError extends StreambedError {}

/** A backend over HTTP. It throws the errors that the backend would throw in this process. */
export class RemoteBackend {
  readonly #url: string;
  readonly #headers = new Headers({ 'content-type': 'application/json' });

  constructor({ url, token, tenant }: BackendFlags) {
    this.#url = url.replace(/\/+$/, '');
    if (token) this.#headers.set('authorization', headerValue('--token', `Bearer ${token}`));
    if (tenant) this.#headers.set('x-tenant-id', headerValue('--tenant', tenant));
  }

  send(type: string, input: unknown): Promise<unknown> {
    return this.request('POST', `/commands/${encodeURIComponent(type)}`, input);
  }

  view<Doc>(name: string) {
    return {
      query: ({ where, limit, next, after, waitMs }: ViewQuery) => {
        const query = new URLSearchParams(where);
        if (limit) query.set('limit', String(limit));
        if (next) query.set('next', next);
        if (after) query.set('after', `${after.streamId}@${after.version}`);
        if (waitMs) query.set('wait', String(Math.ceil(waitMs / 1000)));
        return this.request<Page<Doc>>('GET', `/views/${encodeURIComponent(name)}?${query}`);
      },
    };
  }

  async request<Answer>(method: string, path: string, body?: unknown): Promise<Answer> {
    const { status, text } = await this.#exchange(method, path, body);
    const answer = tryJson(text);
    if (status === 200 && answer !== undefined) return answer as Answer;
    throw this.#errorOf(status, answer, text);
  }

  async #exchange(method: string, path: string, body: unknown) {
    try {
      const response = await fetch(this.#url + path, {
        method,
        headers: this.#headers,
        body: JSON.stringify(body),
        // Following one would send events to a place that nobody named, or turn a write into a read.
        redirect: 'error',
        signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS),
      });
      return { status: response.status, text: await response.text() };
    } catch (error) {
      const { message, cause } = error as Error;
      const why = (cause instanceof Error && cause.message) || message;
      const advice = 'Start one with "streambed dev", or give --url.';
      throw new NoBackendError(
        'unavailable',
        `No backend answers at ${this.#url} (${why}). ${advice}`,
      );
    }
  }

  #errorOf(status: number, answer: unknown, text: string): StreambedError {
    if (status === 401)
      return new StreambedError('forbidden', 'The backend needs a valid token; give --token');
    const { data } = problem.safeParse(answer);
    if (data?.code === 'command_rejected')
      return new CommandRejectedError(data.detail, data.reason);
    if (data?.field)
      return new InvalidInputError(data.field, data.detail.replace(`${data.field}: `, ''));
    if (data) return new StreambedError(data.code as ErrorCode, data.detail);
    // API Gateway's own answer, or that of something that is no backend.
    const said = `${this.#url} answered ${status}: ${text.replace(/\s+/g, ' ').slice(0, 200)}`;
    if (status === 403) return new StreambedError('forbidden', said);
    return new StreambedError(status === 429 || status > 501 ? 'unavailable' : 'internal', said);
  }
}

/** A header is bytes, which the backend reads as UTF-8. */
function headerValue(flag: string, text: string): string {
  if (/\p{Cc}/u.test(text)) throw new Error(`${flag} must not hold control characters`);
  return Buffer.from(text).toString('latin1');
}
