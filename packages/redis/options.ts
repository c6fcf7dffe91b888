import { UrlOptions } from '../core/stores/url.ts';
import { assertInteger } from '../core/support/checks.ts';

export interface RedisOptions {
  /** `redis://user:password@host:6379/0`, or `rediss://` for TLS. Its query may hold the options below. */
  url: string;
  /** Starts every key. The default is `streambed:`. */
  prefix?: string;
  /** How long a snapshot is kept after it was written. The default, and the most, is 30 days. */
  ttlSeconds?: number;
  /** How long a call may take, connecting included, before it is done without. The default is 1 second. */
  timeoutMs?: number;
  /** The clock by which entries expire, in milliseconds since 1970. */
  now?: () => number;
}

export type RedisSettings = Required<RedisOptions>;

const MAX_TTL_SECONDS = 30 * 24 * 3600;

/** An option goes before the URL's parameter of the same name. */
export function settingsOf(options: RedisOptions): RedisSettings {
  const inUrl = new UrlOptions(options.url);
  const {
    prefix = inUrl.text('prefix') ?? 'streambed:',
    ttlSeconds = inUrl.number('ttlSeconds') ?? MAX_TTL_SECONDS,
    timeoutMs = inUrl.number('timeoutMs') ?? 1000,
    now = Date.now,
  } = options;
  assertInteger('ttlSeconds', ttlSeconds, 1, MAX_TTL_SECONDS);
  assertInteger('timeoutMs', timeoutMs, 1, 2 ** 31 - 1);
  return { url: inUrl.rest, prefix, ttlSeconds, timeoutMs, now };
}
