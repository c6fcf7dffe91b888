import { commitId } from '../core/events/commit.ts';
import type {
  CatalogueRange,
  Commit,
  EventStore,
  LoggedCommit,
  Receipt,
  StreamKey,
  StreamSummary,
  WriteResult,
} from '../core/index.ts';
import { PostgresStore } from './database.ts';
import {
  COMMIT_COLUMNS,
  type CommitRow,
  decodeCommit,
  encodeCommits,
  encodeReceipt,
  RECEIPT_COLUMNS,
  SUMMARY_COLUMNS,
} from './event-rows.ts';
import { lookUp, paged } from './pages.ts';

/** Whoever reads the log first brings it up to date, so it needs no sequencer and never lags. */
export class PostgresEventStore extends PostgresStore implements EventStore {
  readonly #schema = this.database.schema;

  async write(commits: readonly Commit[], receipt?: Receipt): Promise<WriteResult> {
    const [row] = await this.database.query<{ stored: boolean }>(
      `SELECT ${this.#schema}.append($1, $2) AS stored`,
      [encodeCommits(commits), receipt && encodeReceipt(receipt)],
    );
    if (row?.stored || (await this.#landedBefore(commits))) return { status: 'written' };
    const earlier = receipt && (await this.receipt(receipt.tenantId, receipt.key));
    if (earlier && earlier.expiresAt > receipt.createdAt)
      return { status: 'repeat', receipt: earlier };
    return { status: 'conflict' };
  }

  async commitAt({ tenantId, streamId }: StreamKey, version: number): Promise<Commit | undefined> {
    const [row] = await this.database.query<CommitRow>(
      `SELECT ${COMMIT_COLUMNS} FROM ${this.#schema}.commits
       WHERE tenant_id = $1 AND stream_id = $2 AND version <= $3 ORDER BY version DESC LIMIT 1`,
      [tenantId, streamId, version],
    );
    return row && decodeCommit(row);
  }

  async *commitsFrom(stream: StreamKey, version: number, limit?: number): AsyncIterable<Commit> {
    const rows = paged<CommitRow>(this.database, {
      select: `SELECT version AS sort_key, ${COMMIT_COLUMNS} FROM ${this.#schema}.commits
               WHERE version > $1 AND tenant_id = $2 AND stream_id = $3`,
      values: [stream.tenantId, stream.streamId],
      after: version - 1,
      limit,
    });
    for await (const row of rows) yield decodeCommit(row);
  }

  async receipt(tenantId: string, key: string): Promise<Receipt | undefined> {
    const [receipt] = await this.database.query<Receipt>(
      `SELECT ${RECEIPT_COLUMNS} FROM ${this.#schema}.receipts WHERE tenant_id = $1 AND key = $2`,
      [tenantId, key],
    );
    return receipt;
  }

  async *log(after: number): AsyncIterable<LoggedCommit> {
    if ((await this.#sequence()) <= after) return;
    const rows = paged<CommitRow>(this.database, {
      select: `SELECT last_position AS sort_key, found.*
               FROM ${this.#schema}.log entry
               ${lookUp(COMMIT_COLUMNS, `${this.#schema}.commits`, ['tenant_id', 'stream_id', 'version'])}
               WHERE last_position > $1`,
      values: [],
      after,
    });
    for await (const row of rows) {
      yield { ...decodeCommit(row), position: row.sort_key - row.events.length + 1 };
    }
  }

  lastPosition(): Promise<number> {
    return this.#sequence();
  }

  async summary({ tenantId, streamId }: StreamKey): Promise<StreamSummary | undefined> {
    await this.#sequence();
    const [summary] = await this.database.query<StreamSummary>(
      `SELECT ${SUMMARY_COLUMNS} FROM ${this.#schema}.streams WHERE tenant_id = $1 AND stream_id = $2`,
      [tenantId, streamId],
    );
    return summary;
  }

  async catalogue(
    tenantId: string,
    { prefix, after = '', limit }: CatalogueRange,
  ): Promise<StreamSummary[]> {
    await this.#sequence();
    return this.database.query(
      `SELECT ${SUMMARY_COLUMNS} FROM ${this.#schema}.streams
       WHERE tenant_id = $1 AND stream_id > $2 AND stream_id LIKE $3 ORDER BY stream_id LIMIT $4`,
      [tenantId, after, `${prefix.replace(/[\\%_]/g, '\\$&')}%`, limit],
    );
  }

  /** A write whose connection ended is sent again, and may then meet itself. It is all or nothing. */
  async #landedBefore([first]: readonly Commit[]): Promise<boolean> {
    const blocker = first && (await this.commitAt(first, first.version));
    return blocker !== undefined && commitId(blocker) === commitId(first as Commit);
  }

  /** Logs all that is committed, and returns the last position. */
  async #sequence(): Promise<number> {
    for (;;) {
      const [log] = await this.database.query<{ end_position: number; has_more: boolean }>(
        `SELECT * FROM ${this.#schema}.sequence_arrivals()`,
        [],
      );
      if (!log?.has_more) return log?.end_position ?? 0;
    }
  }
}
