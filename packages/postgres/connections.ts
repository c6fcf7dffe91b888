import type { Pool, PoolClient } from 'pg';
import { DRIVERS, driverFailure, explainMissing } from '../core/stores/driver.ts';
import { backOff } from '../core/support/backoff.ts';
import { assertOpen } from '../core/support/store.ts';
import type { PostgresOptions } from './options.ts';

/** By the type's OID. The driver's own parsers are global, and an app may have changed them. */
const PARSERS: Record<number, (text: string) => unknown> = {
  16: (boolean) => boolean === 't',
  20: Number,
  23: Number,
  114: JSON.parse,
};

/** Classes of SQLSTATE: connection, login, no such database, read-only, resources, shutdown. */
const OUTAGE = /^(08|28|3D|25006|53|55P03|57|58)/;
const CONNECTION_ENDED = /^(08|57P0[125])/;
/** A deadlock or, where the database's default isolation is stricter, a serialisation failure. */
const LOST_RACE = /^40(001|P01)/;

const MAX_ATTEMPTS = 20;

/**
 * A pool that runs single statements. No transaction spans two round trips, so a Lambda that is
 * frozen or killed never holds a lock.
 */
export class Connections {
  #pool?: Promise<Pool>;
  #closed = false;

  constructor(private readonly settings: Required<PostgresOptions>) {}

  /** The statement must be safe to repeat: its connection can end after it has taken effect. */
  async query<Row>(
    text: string,
    values: unknown[] = [],
    timeoutMs = this.settings.queryTimeoutMs,
  ): Promise<Row[]> {
    const statement = { text, values, query_timeout: timeoutMs };
    for (let attempt = 1; ; attempt++) {
      const client = await this.#connect();
      try {
        const { rows } = await client.query(statement);
        client.release();
        return rows;
      } catch (error) {
        const { isWorthRepeating, isOutage } = diagnose(error);
        // The connection is dropped: it may still be at work, or inside a failed migration.
        client.release(true);
        if (attempt === MAX_ATTEMPTS || !isWorthRepeating) {
          throw driverFailure(DRIVERS.postgres, this.settings.url, error, { isOutage });
        }
        await backOff(attempt);
      }
    }
  }

  async close(): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    await (await this.#pool?.catch(() => undefined))?.end();
  }

  async #connect(): Promise<PoolClient> {
    assertOpen(this.#closed);
    this.#pool ??= this.#createPool();
    try {
      return await (await this.#pool).connect();
    } catch (error) {
      assertOpen(this.#closed);
      throw driverFailure(DRIVERS.postgres, this.settings.url, error, { isOutage: true });
    }
  }

  async #createPool(): Promise<Pool> {
    const { default: pg } = await import('pg').catch(explainMissing(DRIVERS.postgres));
    const pool = new pg.Pool({
      connectionString: this.settings.url,
      max: this.settings.maxConnections,
      idleTimeoutMillis: this.settings.idleTimeoutMs,
      connectionTimeoutMillis: this.settings.connectTimeoutMs,
      fallback_application_name: 'streambed',
      allowExitOnIdle: true,
      types: { getTypeParser: (oid: number) => PARSERS[oid] ?? String },
    });
    // Unheard, these would end the process. A statement under way gets the error as well.
    return pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
  }
}

function diagnose(error: unknown) {
  const { severity, code = '', message } = error as Error & { severity?: string; code?: string };
  const isFromServer = severity !== undefined;
  if (!isFromServer) return { isOutage: true, isWorthRepeating: !/timeout/i.test(message) };
  const isWorthRepeating = LOST_RACE.test(code) || CONNECTION_ENDED.test(code);
  return { isOutage: isWorthRepeating || OUTAGE.test(code), isWorthRepeating };
}
