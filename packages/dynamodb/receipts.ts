import type { Receipt } from '../core/index.ts';
import type { Action } from './conditional-write.ts';
import type { Connection, StateKey } from './connection.ts';
import { attributes, expiry, fromItem, type Item, tenantPart, toItem } from './item.ts';

type ReceiptItem = Pick<Receipt, 'createdAt' | 'expiresAt' | 'fingerprint'> & { answer: string };

export function receiptKey(tenantId: string, key: string): StateKey {
  return { pk: `receipt#${tenantPart(tenantId)}#${key}`, sk: '-' };
}

export function putReceipt({ tables }: Connection, receipt: Receipt): Action {
  const { tenantId, key, createdAt, expiresAt, fingerprint } = receipt;
  const values = { createdAt, fingerprint, answer: JSON.stringify(receipt.answer) };
  return {
    Put: {
      TableName: tables.state,
      Item: toItem({ ...receiptKey(tenantId, key), ...values, ...expiry(expiresAt) }),
      ConditionExpression: 'attribute_not_exists(pk) OR expiresAt <= :now',
      ExpressionAttributeValues: attributes({ ':now': createdAt }),
      ReturnValuesOnConditionCheckFailure: 'ALL_OLD',
    },
  };
}

export function decodeReceipt(tenantId: string, key: string, item: Item): Receipt {
  const { createdAt, expiresAt, fingerprint, answer } = fromItem<ReceiptItem>(item);
  return { tenantId, key, createdAt, expiresAt, fingerprint, answer: JSON.parse(answer) };
}
