import { InvalidInputError, StreambedError } from '../errors.ts';
import { limits } from '../limits.ts';
import { assertId } from '../support/checks.ts';
import { toJson } from '../support/json.ts';
import type { OutgoingMessage, StoredMessage } from './event.ts';

export function checkedMessage(
  { destination, type, data, deliverAt }: OutgoingMessage,
  field: string,
): StoredMessage {
  assertId(`${field}.type`, type);
  const message = { destination, type, data: toJson(data, `${field}.data`) };
  if (deliverAt === undefined) return message;
  if (!(deliverAt instanceof Date && deliverAt.getTime() >= 0)) {
    throw new InvalidInputError(`${field}.deliverAt`, 'must be a valid Date');
  }
  return { ...message, deliverAt: deliverAt.toISOString() };
}

/** A message for a destination that the app lacks would never be looked at, so it is refused. */
export function checkedMessages(
  messages: readonly OutgoingMessage[],
  destinations: ReadonlyMap<string, unknown> | undefined,
  field: string,
): StoredMessage[] {
  if (!Array.isArray(messages)) throw new InvalidInputError(field, 'must be an array');
  if (messages.length > limits.messagesPerEvent) {
    throw new StreambedError(
      'too_large',
      `An event takes ${limits.messagesPerEvent} messages at most`,
    );
  }
  return messages.map((message, index) => {
    if (!message) throw new InvalidInputError(`${field}.${index}`, 'must be an object');
    if (destinations && !destinations.has(message.destination)) {
      throw new InvalidInputError(
        `${field}.${index}.destination`,
        `the app has no destination ${message.destination}`,
      );
    }
    return checkedMessage(message, `${field}.${index}`);
  });
}
