import { UrlOptions } from '../core/stores/url.ts';
import { assertInteger, assertName } from '../core/support/checks.ts';

export interface PostgresOptions {
  /** `postgres://user:password@host:5432/database`. Its query may hold the options below. */
  url: string;
  /** Holds all of one backend's tables. The default is `streambed`. */
  schema?: string;
  /** The size of the pool. The default is 10. */
  maxConnections?: number;
  /** How long an unused connection stays open. The default is 10 seconds. */
  idleTimeoutMs?: number;
  /** How long to wait for a connection, new or from the pool. The default is 5 seconds. */
  connectTimeoutMs?: number;
  /** The default is 10 seconds, so that a request's retry fits into API Gateway's 30. */
  queryTimeoutMs?: number;
  /** The clock by which documents expire, in milliseconds since 1970. */
  now?: () => number;
}

export const DEFAULT_SCHEMA = 'streambed';

/** An option goes before the URL's parameter of the same name. */
export function settingsOf(options: PostgresOptions): Required<PostgresOptions> {
  const inUrl = new UrlOptions(options.url);
  const positive = (
    name: 'maxConnections' | `${'idle' | 'connect' | 'query'}TimeoutMs`,
    usual: number,
  ) => {
    const parameter = inUrl.number(name);
    const value = options[name] ?? parameter ?? usual;
    assertInteger(name, value, 1, 2 ** 31 - 1);
    return value;
  };
  const schema = inUrl.text('schema');
  return {
    schema: options.schema ?? schema ?? DEFAULT_SCHEMA,
    maxConnections: positive('maxConnections', 10),
    idleTimeoutMs: positive('idleTimeoutMs', 10_000),
    connectTimeoutMs: positive('connectTimeoutMs', 5000),
    queryTimeoutMs: positive('queryTimeoutMs', 10_000),
    now: options.now ?? Date.now,
    url: inUrl.rest,
  };
}

/** The one name that SQL cannot take as a parameter, so it is kept plain. */
export function quotedSchema(schema: string): string {
  assertName('schema', schema, /^[A-Za-z_][\w-]{0,62}$/);
  return `"${schema}"`;
}
