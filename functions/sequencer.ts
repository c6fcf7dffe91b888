import type { DynamoDBBatchResponse, DynamoDBStreamEvent } from 'aws-lambda';
import { inParallel } from '../packages/core/support/parallel.ts';
import { decodeCommit } from '../packages/dynamodb/commits.ts';
import { DynamoDbEventStore } from '../packages/dynamodb/index.ts';
import type { Item } from '../packages/dynamodb/item.ts';
import { BrokenStreamsError } from '../packages/dynamodb/sequencer.ts';
import { lambda } from './lambda.ts';
import type { Services } from './services.ts';
import { FUNCTIONS } from './topology.ts';

export function createHandler(services: Services) {
  const { backend, stores, logger, wake } = services;
  const { events } = stores;
  if (!(events instanceof DynamoDbEventStore))
    throw new TypeError('Only DynamoDB needs a sequencer');
  const hasWork = {
    projection: true,
    outbox: backend.app.destinations.size > 0,
    saga: backend.app.sagas.size > 0,
  };
  const queues = FUNCTIONS.sequencer.wakes.filter((queue) => hasWork[queue]);

  return lambda(
    services,
    async ({ Records }: DynamoDBStreamEvent): Promise<DynamoDBBatchResponse> => {
      try {
        const inserts = Records.filter(({ eventName }) => eventName === 'INSERT');
        await events
          .sequence(inserts.map(({ dynamodb }) => decodeCommit(dynamodb?.NewImage as Item)))
          .catch((error) => {
            // No retry brings deleted commits back, and meanwhile the whole shard would wait.
            if (!(error instanceof BrokenStreamsError)) throw error;
            logger.error('Streams left out of the log', { error });
          });
        // Also where nothing was new: the attempt that logged these may have died before waking.
        await inParallel(queues, (queue) => wake(queue));
        return { batchItemFailures: [] };
      } catch (error) {
        logger.error('Sequencing failed', { error });
        // Lambda starts again from the record named, and repeats are harmless.
        return {
          batchItemFailures: [{ itemIdentifier: Records[0]?.dynamodb?.SequenceNumber ?? '' }],
        };
      }
    },
  );
}
