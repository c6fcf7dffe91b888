import { ScanCommand } from '@aws-sdk/client-dynamodb';
import { keyOf } from '../core/events/commit.ts';
import type { Commit, StreamKey } from '../core/index.ts';
import { type Action, IF_ABSENT } from './conditional-write.ts';
import type { Connection } from './connection.ts';
import { attributes, fromItem, type Item, toItem } from './item.ts';

interface CommitItem {
  pk: string;
  version: number;
  at: string;
  events: string;
  imported?: 1;
}

/** The events table: one immutable item per commit. */
export class Commits {
  constructor(private readonly connection: Connection) {}

  put(commit: Commit): Action {
    const { version, timestamp: at } = commit;
    const events = JSON.stringify(commit.events);
    const Item = toItem({ pk: keyOf(commit), version, at, events, imported: commit.imported && 1 });
    return { Put: { TableName: this.connection.tables.events, Item, ...IF_ABSENT } };
  }

  async at(stream: StreamKey, version: number): Promise<Commit | undefined> {
    const query = { ...commitsWhere(stream, '<=', version), ScanIndexForward: false, Limit: 1 };
    const [item] = (await this.connection.query('events', query)).Items ?? [];
    return item && decodeCommit(item);
  }

  async *from(stream: StreamKey, version: number, limit?: number): AsyncIterable<Commit> {
    const query = { ...commitsWhere(stream, '>=', version), Limit: limit };
    let count = 0;
    for await (const item of this.connection.items('events', query)) {
      yield decodeCommit(item);
      if (++count === limit) return;
    }
  }

  /** Every commit of every stream, a page at a time. */
  async *scan(): AsyncIterable<Commit[]> {
    const input = { TableName: this.connection.tables.events, ConsistentRead: true };
    let ExclusiveStartKey: Item | undefined;
    do {
      const scan = new ScanCommand({ ...input, ExclusiveStartKey });
      const page = await this.connection.call((client) => client.send(scan));
      yield (page.Items ?? []).filter(isOurs).map(decodeCommit);
      ExclusiveStartKey = page.LastEvaluatedKey;
    } while (ExclusiveStartKey);
  }
}

/** An item that someone else put into the table has no format, and must not stop the log. */
export function isOurs(item: Item): boolean {
  return item.f !== undefined;
}

export function decodeCommit(item: Item): Commit {
  const { pk, version, at, events, imported } = fromItem<CommitItem>(item);
  const separator = pk.indexOf('#');
  return {
    tenantId: decodeURIComponent(pk.slice(0, separator)),
    streamId: pk.slice(separator + 1),
    version,
    timestamp: at,
    events: JSON.parse(events),
    ...(imported && { imported: true }),
  };
}

function commitsWhere(stream: StreamKey, comparison: '<=' | '>=', version: number) {
  return {
    KeyConditionExpression: `pk = :pk AND version ${comparison} :version`,
    ExpressionAttributeValues: attributes({ ':pk': keyOf(stream), ':version': version }),
  };
}
