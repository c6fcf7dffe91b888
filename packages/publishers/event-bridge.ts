import type { PutEventsResultEntry } from '@aws-sdk/client-eventbridge';
import type { DeliveryOptions } from '../core/domain/destination.ts';
import type { CloudEvent, Publisher } from '../core/index.ts';
import { publishInBatches } from './batches.ts';
import { boundValue, perBinding, regionOf } from './connection.ts';

/** "Less than 1 MB", by either meaning of MB. */
const MAX_BYTES = 999_999;
const TIME_BYTES = 14;
const MAX_TYPE_LENGTH = 128;

/** PutEvents answers 200 for a bus that does not exist, so we look, well within the API's quota. */
const BUS_SEEN_MS = 5000;

const PERMANENT_CODES = ['InvalidArgument', 'MalformedDetail', 'RedactionFailure'];

/** Each event's `detail` is the CloudEvent, and its `detail-type` that event's type. */
export function eventBridge(options: DeliveryOptions = {}): Publisher {
  const connect = perBinding(async (binding) => {
    const bus = await boundValue(binding, 'an event bus');
    const sdk = await import('@aws-sdk/client-eventbridge');
    const client = new sdk.EventBridgeClient({
      ...binding.clientConfig('eventbridge'),
      ...regionOf(bus),
    });
    return { sdk, client, bus, seenUntil: 0 };
  });

  return {
    ...options,
    kind: 'eventbridge',
    async publish(messages, { binding, signal: abortSignal }) {
      const connection = await connect(binding);
      const { sdk, client, bus } = connection;
      if (connection.seenUntil < Date.now()) {
        await client.send(new sdk.DescribeEventBusCommand({ Name: bus }), { abortSignal });
        connection.seenUntil = Date.now() + BUS_SEEN_MS;
      }
      // One such entry would have the whole call refused.
      const hasLongType = ({ type }: CloudEvent) => type.length > MAX_TYPE_LENGTH;
      const error = new Error(`EventBridge takes a type of ${MAX_TYPE_LENGTH} characters at most`);
      const refused = messages
        .filter(hasLongType)
        .map(({ id }) => ({ id, error, permanent: true }));

      const failures = await publishInBatches(
        messages.filter((message) => !hasLongType(message)),
        {
          name: 'EventBridge',
          maxBytes: MAX_BYTES,
          extraBytes: ({ source, type }) => TIME_BYTES + Buffer.byteLength(source + type),
          async send(entries) {
            const Entries = entries.map(({ message: { source, type, time }, text }) => ({
              EventBusName: bus,
              Source: source,
              DetailType: type,
              Time: new Date(time),
              Detail: text,
            }));
            const answer = await client.send(new sdk.PutEventsCommand({ Entries }), {
              abortSignal,
            });
            return entries.map((_, at) => failureOf(answer.Entries?.[at]));
          },
        },
      );
      return [...refused, ...failures];
    },
  };
}

function failureOf({ EventId, ErrorCode, ErrorMessage }: PutEventsResultEntry = {}) {
  if (EventId && !ErrorCode) return undefined;
  const error = new Error(
    ErrorCode ? `${ErrorCode}: ${ErrorMessage}` : 'EventBridge did not answer for it',
  );
  return { error, permanent: PERMANENT_CODES.includes(ErrorCode ?? '') };
}
