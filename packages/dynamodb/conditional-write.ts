import {
  type CancellationReason,
  DeleteItemCommand,
  type DynamoDBClient,
  PutItemCommand,
  type TransactWriteItem,
  TransactWriteItemsCommand,
} from '@aws-sdk/client-dynamodb';
import { backOff } from '../core/support/backoff.ts';
import { type Connection, MAX_RETRIES, unavailable } from './connection.ts';
import type { Item } from './item.ts';

export type Action = Pick<TransactWriteItem, 'Put' | 'Delete'>;

/** For each action whose condition failed, by its index: the item that was in the way, if any. */
export type Blockers = Map<number, Item | undefined>;

export const IF_ABSENT = {
  ConditionExpression: 'attribute_not_exists(pk)',
  ReturnValuesOnConditionCheckFailure: 'ALL_OLD',
} as const;

/** The SDK retries none of these, although all of them pass. */
const PASSING_ERRORS = ['TransactionConflictException', 'TransactionInProgressException'];
const PASSING_REASONS = ['TransactionConflict', 'ThrottlingError', 'ProvisionedThroughputExceeded'];

/**
 * Applies all of the actions and returns nothing, or applies none and returns the blockers. One
 * action alone goes without a transaction, at half the price. A blocker may be this very write,
 * from an attempt whose reply was lost.
 */
export async function writeAtomically(
  connection: Connection,
  actions: Action[],
): Promise<Blockers | undefined> {
  for (let attempt = 0; ; attempt++) {
    try {
      await connection.call((client) => send(client, actions));
      return undefined;
    } catch (error) {
      const { name, Item, CancellationReasons: reasons = [] } = error as WriteError;
      if (name === 'ConditionalCheckFailedException') return new Map([[0, Item]]);
      const failed = [...reasons.entries()].filter(
        ([, { Code }]) => Code === 'ConditionalCheckFailed',
      );
      if (failed.length > 0) return new Map(failed.map(([index, reason]) => [index, reason.Item]));

      const passing =
        PASSING_ERRORS.includes(name) ||
        reasons.some(({ Code = '' }) => PASSING_REASONS.includes(Code));
      if (!passing) throw error;
      if (attempt === MAX_RETRIES) throw unavailable('a write stays throttled or contended', error);
      await backOff(attempt);
    }
  }
}

interface WriteError extends Error {
  Item?: Item;
  CancellationReasons?: CancellationReason[];
}

function send(client: DynamoDBClient, actions: Action[]): Promise<unknown> {
  const only = actions.length === 1 ? actions[0] : undefined;
  if (only?.Put) return client.send(new PutItemCommand(only.Put));
  if (only?.Delete) return client.send(new DeleteItemCommand(only.Delete));
  return client.send(new TransactWriteItemsCommand({ TransactItems: actions }));
}
