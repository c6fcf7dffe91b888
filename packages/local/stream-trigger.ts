import { setTimeout as sleep } from 'node:timers/promises';
import {
  type _Record,
  DescribeStreamCommand,
  type DynamoDBStreamsClient,
  GetRecordsCommand,
  GetShardIteratorCommand,
} from '@aws-sdk/client-dynamodb-streams';
import type { DynamoDBBatchResponse, DynamoDBRecord, DynamoDBStreamEvent } from 'aws-lambda';
import { type Invoke, REGION } from './invocation.ts';

export interface StreamTriggerOptions {
  client: DynamoDBStreamsClient;
  streamArn: string;
  batchSize: number;
  invoke: Invoke<DynamoDBStreamEvent, DynamoDBBatchResponse>;
  /** Deals with everything that was written before the trigger took up its position. */
  catchUp(): Promise<unknown>;
  /** Resolves when it is time to poll again. */
  idle(): Promise<unknown>;
  signal: AbortSignal;
}

/** Feeds a table's stream to a function until it loses its place, and is then to be run anew. */
export async function followStream(options: StreamTriggerOptions): Promise<void> {
  const { client, streamArn, batchSize, invoke, signal } = options;
  const iterators = await latestIterators(client, streamArn);
  await options.catchUp();
  while (!signal.aborted) {
    const idle = options.idle();
    let busy = false;
    for (const [shard, ShardIterator] of iterators.entries()) {
      const request = new GetRecordsCommand({ ShardIterator, Limit: batchSize });
      const page = await client.send(request).catch((error: Error) => {
        // DynamoDB Local also says this of a shard that was empty when we took up our position.
        if (error.name !== 'TrimmedDataAccessException') throw error;
      });
      if (!page) return;
      const Records = (page.Records ?? []).map((record) => lambdaRecord(record, streamArn));
      while (Records.length > 0 && (await invoke({ Records })).batchItemFailures.length > 0) {
        await sleep(1000, undefined, { signal });
      }
      if (!page.NextShardIterator) return;
      iterators[shard] = page.NextShardIterator;
      busy ||= Records.length === batchSize;
    }
    if (!busy) await idle;
  }
}

async function latestIterators(
  client: DynamoDBStreamsClient,
  StreamArn: string,
): Promise<string[]> {
  const { StreamDescription } = await client.send(new DescribeStreamCommand({ StreamArn }));
  const iterators: string[] = [];
  for (const { ShardId, SequenceNumberRange } of StreamDescription?.Shards ?? []) {
    if (SequenceNumberRange?.EndingSequenceNumber) continue;
    const request = new GetShardIteratorCommand({
      StreamArn,
      ShardId,
      ShardIteratorType: 'LATEST',
    });
    const { ShardIterator } = await client.send(request);
    if (ShardIterator) iterators.push(ShardIterator);
  }
  if (iterators.length === 0) throw new Error('The stream has no open shard');
  return iterators;
}

/** Lambda passes records on as the JSON that the SDK has decoded; commits hold no binary values. */
export function lambdaRecord(
  { dynamodb, ...record }: _Record,
  eventSourceARN: string,
): DynamoDBRecord {
  const seconds = Math.floor((dynamodb?.ApproximateCreationDateTime?.getTime() ?? 0) / 1000);
  const change = { ...dynamodb, ApproximateCreationDateTime: seconds };
  return { ...record, awsRegion: REGION, eventSourceARN, dynamodb: change } as DynamoDBRecord;
}
