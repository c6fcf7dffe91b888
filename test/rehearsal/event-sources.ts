import {
  DescribeStreamCommand,
  DynamoDBStreamsClient,
  GetRecordsCommand,
  GetShardIteratorCommand,
} from '@aws-sdk/client-dynamodb-streams';
import { GetQueueAttributesCommand, SQSClient } from '@aws-sdk/client-sqs';
import { deliverBatch } from '../../packages/local/queues.ts';
import { localClient } from '../../packages/local/storage.ts';
import { lambdaRecord } from '../../packages/local/stream-trigger.ts';
import { allows, statementsOfRole } from './iam.ts';

/** An event source mapping, as a function that delivers one batch and says whether there was one. Like Lambda, it polls with the function's role. */
export async function pollerOf(template, { id, get }, functions, { endpoint, isLost }) {
  const lambda = functions[get('FunctionName')];
  const config = localClient(endpoint, lambda.role);
  const source = get('EventSourceArn');
  if (!get('FunctionResponseTypes')?.includes('ReportBatchItemFailures'))
    throw new Error(`${id} would drop the failures that its function reports`);
  const invoke = async (event) => {
    const result = await lambda.invoke(event);
    if (result.batchItemFailures.length > 0)
      throw new Error(`${get('FunctionName')} failed on its batch`);
    return result;
  };

  if (source.includes(':sqs:')) {
    const { Ref: queueUrl, visibilitySeconds } = Object.values(template.created).find(
      ({ Arn }) => Arn === source,
    );
    if (visibilitySeconds < lambda.timeoutSeconds)
      throw new Error(`Lambda refuses ${id}: its queue's visibility timeout is too short`);
    const client = new SQSClient(config);
    await client.send(new GetQueueAttributesCommand({ QueueUrl: queueUrl }));
    return () =>
      deliverBatch({ client, queueUrl, batchSize: get('BatchSize'), invoke, waitSeconds: 0 });
  }

  // Lambda checks these when it creates the mapping.
  const failures = get('DestinationConfig').OnFailure.Destination;
  for (const need of [
    { action: 'dynamodb:ListStreams', resource: '*' },
    { action: 'sqs:SendMessage', resource: failures },
  ]) {
    if (!allows(statementsOfRole(template, lambda.role), need))
      throw new Error(`${lambda.role} may not ${need.action}`);
  }
  const client = new DynamoDBStreamsClient(config);
  let place = { ShardIteratorType: get('StartingPosition') };
  return async () => {
    const { StreamDescription } = await client.send(
      new DescribeStreamCommand({ StreamArn: source }),
    );
    const [{ ShardId }] = StreamDescription.Shards;
    const { ShardIterator } = await client.send(
      new GetShardIteratorCommand({ StreamArn: source, ShardId, ...place }),
    );
    const { Records } = await client.send(
      new GetRecordsCommand({ ShardIterator, Limit: get('BatchSize') }),
    );
    if (Records.length === 0) return false;
    const delivered = Records.filter((record) => !isLost(record));
    await invoke({ Records: delivered.map((record) => lambdaRecord(record, source)) });
    place = {
      ShardIteratorType: 'AFTER_SEQUENCE_NUMBER',
      SequenceNumber: Records.at(-1).dynamodb.SequenceNumber,
    };
    return true;
  };
}
