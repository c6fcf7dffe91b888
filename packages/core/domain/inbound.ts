import { assertName } from '../support/checks.ts';
import type { JsonObject } from '../support/json.ts';
import type { Output, Schema } from '../support/schema.ts';
import type { Aggregate } from './aggregate.ts';
import { BOUND_NAME } from './destination.ts';
import type { Handler } from './handler.ts';
import type { CommandTo } from './inference.ts';

export interface InboundMessage {
  id: string;
  /** From the CloudEvent or the EventBridge event, where the message is one. */
  type?: string;
  source?: string;
  /** What a CloudEvent claims. It counts only where `command` passes it on. */
  tenantId?: string;
}

export interface InboundDefinition<Data extends Schema, Target extends Aggregate | Handler> {
  /** An EventBridge pattern. Without one, messages come from an SQS queue of the same name. */
  pattern?: JsonObject;
  /** For an event's `detail` or a message's body; where that is a CloudEvent, for its `data`. */
  data: Data;
  to: readonly Target[];
  /** Must be pure. It may return nothing, to pass over the message. */
  // `NoInfer` spans the function so that `Target` is known first, and `type` stays a literal.
  command: NoInfer<
    (
      data: Output<Data>,
      message: InboundMessage,
    ) => (CommandTo<Target> & { tenantId?: string }) | undefined
  >;
  /** What makes two messages the same. The default is the CloudEvent's, event's or message's id. */
  id?: (data: Output<Data>, message: InboundMessage) => string;
}

export interface Inbound {
  readonly name: string;
  readonly pattern?: JsonObject;
  readonly data: Schema;
  readonly to: readonly (Aggregate | Handler)[];
  command(
    data: unknown,
    message: InboundMessage,
  ): { type: string; input: unknown; tenantId?: string } | undefined;
  id?(data: unknown, message: InboundMessage): string;
}

/** Turns EventBridge events or SQS messages into commands. */
export function inbound<Data extends Schema, Target extends Aggregate | Handler>(
  name: string,
  definition: InboundDefinition<Data, Target>,
): Inbound {
  assertName('inbound', name, BOUND_NAME);
  return { ...definition, name } as Inbound;
}
