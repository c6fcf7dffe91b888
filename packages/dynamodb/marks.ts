import { compareKeys } from '../core/documents/index-key.ts';
import { keyOf, lastVersion, summaryAfter } from '../core/events/commit.ts';
import type { CatalogueRange, LoggedCommit, StreamKey, StreamSummary } from '../core/index.ts';
import { inParallel } from '../core/support/parallel.ts';
import { writeAtomically } from './conditional-write.ts';
import type { Connection, StateKey } from './connection.ts';
import { attributes, fromItem, type Item, tenantPart, toItem } from './item.ts';

/** The last code point, so that it sorts behind whatever can follow a prefix. */
const PAST_PREFIX = '\u{10ffff}'.repeat(64);

/** How much of each stream the log holds. A tenant's marks, in order, are its stream catalogue. */
export class Marks {
  constructor(private readonly connection: Connection) {}

  async get(stream: StreamKey): Promise<StreamSummary | undefined> {
    const item = await this.connection.get(markKey(stream));
    return item && decodeMark(item);
  }

  /** The logged version of each stream, by `keyOf`. */
  async versions(streams: readonly StreamKey[]): Promise<Map<string, number>> {
    const items = await this.connection.getMany(streams.map(markKey));
    return new Map(
      streams.map((stream, at) => [keyOf(stream), items[at] ? decodeMark(items[at]).version : 0]),
    );
  }

  /** Raises the marks to the given commits, which are in log order. A mark never goes down. */
  async raise(commits: readonly LoggedCommit[]): Promise<void> {
    const latest = new Map(commits.map((commit) => [keyOf(commit), commit]));
    await inParallel(latest.values(), (commit) => {
      const { streamId: _, ...summary } = summaryAfter(commit);
      const Put = {
        TableName: this.connection.tables.state,
        Item: toItem({ ...markKey(commit), ...summary }),
        ConditionExpression: 'attribute_not_exists(pk) OR version < :version',
        ExpressionAttributeValues: attributes({ ':version': lastVersion(commit) }),
      };
      return writeAtomically(this.connection, [{ Put }]);
    });
  }

  async list(tenantId: string, { prefix, after, limit }: CatalogueRange): Promise<StreamSummary[]> {
    const { pk } = markKey({ tenantId, streamId: '' });
    const low = after !== undefined && compareKeys(after, prefix) > 0 ? after : prefix || '\u0001';
    const high = prefix + PAST_PREFIX;
    const found: StreamSummary[] = [];
    if (compareKeys(low, high) > 0) return found;
    const query = {
      KeyConditionExpression: 'pk = :pk AND sk BETWEEN :low AND :high',
      ExpressionAttributeValues: attributes({ ':pk': pk, ':low': low, ':high': high }),
      Limit: limit + 1,
    };
    for await (const item of this.connection.items('state', query)) {
      if (item.sk?.S !== after && found.push(decodeMark(item)) === limit) break;
    }
    return found;
  }
}

function markKey({ tenantId, streamId }: StreamKey): StateKey {
  return { pk: `streams#${tenantPart(tenantId)}`, sk: streamId };
}

function decodeMark(item: Item): StreamSummary {
  const { sk, version, position, lastEventType, updatedAt } = fromItem<StreamSummary & StateKey>(
    item,
  );
  return { streamId: sk, version, position, lastEventType, updatedAt };
}
