import type { CloudEvent } from '../core/index.ts';
import { digest } from '../core/support/digest.ts';
import type { Entry } from './batches.ts';

// The batch calls of SQS and SNS differ in little but their names.

interface BatchAnswer {
  Successful?: { Id?: string }[];
  Failed?: { Id?: string; Code?: string; Message?: string }[];
}

const PERMANENT_CODES = /^(InvalidMessageContents|InvalidParameter(Value)?)$/;

export function entryFields(
  { id, type, subject, tenantid }: CloudEvent,
  at: number,
  fifo: boolean,
) {
  return {
    Id: String(at),
    MessageAttributes: { type: { DataType: 'String', StringValue: type } },
    // Digests, because these take 128 ASCII characters and a stream's id can be any text.
    ...(fifo && {
      MessageGroupId: digest(JSON.stringify([tenantid, subject])),
      MessageDeduplicationId: digest(id),
    }),
  };
}

/** An attribute counts with its name and data type. */
export function attributeBytes({ type }: CloudEvent): number {
  return Buffer.byteLength(`typeString${type}`);
}

export function outcomesOf(
  entries: readonly Entry[],
  { Successful = [], Failed = [] }: BatchAnswer,
) {
  return entries.map((_, at) => {
    const isThis = ({ Id }: { Id?: string }) => Id === String(at);
    if (Successful.some(isThis)) return undefined;
    const { Code = 'NoAnswer', Message = 'the service gave no cause' } = Failed.find(isThis) ?? {};
    return { error: new Error(`${Code}: ${Message}`), permanent: PERMANENT_CODES.test(Code) };
  });
}
