import type { Commit, Receipt } from '../core/index.ts';
import type { PagedRow } from './pages.ts';

/** As `toISOString` spells it, whatever the session's time zone and date style. */
const TIMESTAMP = `to_char(written_at AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;

export const COMMIT_COLUMNS = `tenant_id, stream_id, version, ${TIMESTAMP} AS timestamp, imported, events, bytes`;

export const SUMMARY_COLUMNS = `stream_id AS "streamId", version, position,
  last_event_type AS "lastEventType", ${TIMESTAMP} AS "updatedAt"`;

export const RECEIPT_COLUMNS = `tenant_id AS "tenantId", key, created_at AS "createdAt",
  expires_at AS "expiresAt", fingerprint, answer`;

export interface CommitRow
  extends PagedRow<number>,
    Pick<Commit, 'version' | 'timestamp' | 'events'> {
  tenant_id: string;
  stream_id: string;
  imported: boolean;
}

export function decodeCommit(row: CommitRow): Commit {
  const { tenant_id: tenantId, stream_id: streamId, version, timestamp, events, imported } = row;
  return { tenantId, streamId, version, timestamp, events, ...(imported && { imported }) };
}

// Users' data travels as text within these, since the functions' jsonb could not hold all of it.

export function encodeCommits(commits: readonly Commit[]): string {
  const rows = commits.map(({ tenantId, streamId, version, timestamp, events, imported }) => ({
    tenant_id: tenantId,
    stream_id: streamId,
    version,
    event_count: events.length,
    last_event_type: events.at(-1)?.type,
    written_at: timestamp,
    imported: imported ?? false,
    events: JSON.stringify(events),
  }));
  return JSON.stringify(rows);
}

export function encodeReceipt(receipt: Receipt): string {
  return JSON.stringify({
    tenant_id: receipt.tenantId,
    key: receipt.key,
    created_at: receipt.createdAt,
    expires_at: receipt.expiresAt,
    fingerprint: receipt.fingerprint,
    answer: JSON.stringify(receipt.answer),
  });
}
