import type { CloudEvent, PublishFailure } from '../core/index.ts';
import { chunks } from '../core/support/chunks.ts';

/** EventBridge, SQS and SNS all take this many entries in a call. */
const BATCH_ENTRIES = 10;

const NOT_FOR_SQS = /[\ufffe\uffff]/g;

export interface Entry {
  message: CloudEvent;
  text: string;
}

export interface BatchService {
  name: string;
  /** For one call, and so for one entry too. */
  maxBytes: number;
  /** What the service counts for an entry, besides its text. */
  extraBytes(message: CloudEvent): number;
  /** Answers for each entry, in order: nothing where it was taken. */
  send(entries: Entry[]): Promise<(Omit<PublishFailure, 'id'> | undefined)[]>;
}

/** Sends messages within a service's limits. A call that fails takes only its own entries down. */
export async function publishInBatches(
  messages: readonly CloudEvent[],
  service: BatchService,
): Promise<PublishFailure[]> {
  const { name, maxBytes } = service;
  const failures: PublishFailure[] = [];
  const fitting = messages.flatMap((message) => {
    const text = withEscapes(JSON.stringify(message), NOT_FOR_SQS);
    const bytes = Buffer.byteLength(text) + service.extraBytes(message);
    if (bytes <= maxBytes) return [{ message, text, bytes }];
    const error = new Error(`The message is ${bytes} bytes; ${name} takes ${maxBytes}`);
    failures.push({ id: message.id, error, permanent: true });
    return [];
  });
  const batches = chunks(fitting, BATCH_ENTRIES, {
    maxSize: maxBytes,
    sizeOf: ({ bytes }) => bytes,
  });
  await Promise.all(
    batches.map(async (entries) => {
      const outcomes = await service.send(entries).catch((error) => entries.map(() => ({ error })));
      for (const [at, { message }] of entries.entries()) {
        const outcome = outcomes[at];
        if (outcome) failures.push({ id: message.id, ...outcome });
      }
    }),
  );
  return failures;
}

/** The same JSON, with these characters spelt as escapes. */
export function withEscapes(json: string, characters: RegExp): string {
  return json.replace(characters, (unit) => `\\u${unit.charCodeAt(0).toString(16)}`);
}
