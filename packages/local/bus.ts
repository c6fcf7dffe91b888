import { randomUUID } from 'node:crypto';
import type { EventBridgeEvent } from 'aws-lambda';
import { z } from 'zod';
import { isPlainObject, tryJson } from '../core/support/json.ts';
import { type HttpResponse, json } from '../http/message.ts';
import { ACCOUNT, REGION } from './invocation.ts';
import { serveOnLoopback } from './loopback.ts';

export type BusEvent = EventBridgeEvent<string, unknown>;

export interface BusRule {
  matches(event: BusEvent): boolean;
  deliver(eventText: string): Promise<unknown>;
}

export interface BusOptions {
  name: string;
  port: number;
  rules(): readonly BusRule[];
}

const MAX_REQUEST_BYTES = 1024 * 1024 - 1;
const EVENTS_SHOWN = 100;

const entrySchema = z.object({
  EventBusName: z.string().default('default'),
  Source: z.string().max(256).default(''),
  DetailType: z.string().max(128).default(''),
  Detail: z.string().default(''),
  Resources: z.array(z.string()).default([]),
  Time: z.number().optional(),
});
const putEventsSchema = z.object({ Entries: z.array(entrySchema).min(1).max(10) });
type Entry = z.infer<typeof entrySchema>;

/**
 * Stands in for EventBridge: PutEvents and DescribeEventBus, with their limits and their silence
 * about a missing bus. A GET shows the latest events.
 */
export async function startBus({ name, port, rules }: BusOptions) {
  const arn = `arn:aws:events:${REGION}:${ACCOUNT}:event-bus/${name}`;
  const isThisBus = (bus: unknown) => bus === name || bus === arn;
  const latest: BusEvent[] = [];

  async function put({ EventBusName, Source, DetailType, Detail, Resources, Time }: Entry) {
    if (!Source || !DetailType || !Detail) {
      return {
        ErrorCode: 'InvalidArgument',
        ErrorMessage: 'Source, DetailType and Detail are required.',
      };
    }
    const detail = tryJson(Detail);
    if (!isPlainObject(detail))
      return { ErrorCode: 'MalformedDetail', ErrorMessage: 'Detail is malformed.' };
    const time = new Date(Time === undefined ? Date.now() : Time * 1000)
      .toISOString()
      .replace(/\.\d+/, '');
    const head = {
      version: '0',
      id: randomUUID(),
      'detail-type': DetailType,
      source: Source,
      account: ACCOUNT,
      time,
      region: REGION,
      resources: Resources,
    };
    if (isThisBus(EventBusName)) {
      const event = { ...head, detail };
      if (latest.push(event) > EVENTS_SHOWN) latest.shift();
      // The detail goes on as it was written, since parsing it can round its numbers.
      const text = `${JSON.stringify(head).slice(0, -1)},"detail":${Detail}}`;
      for (const rule of rules()) if (rule.matches(event)) await rule.deliver(text);
    }
    return { EventId: head.id };
  }

  async function putEvents(input: unknown): Promise<HttpResponse> {
    const { data, error } = putEventsSchema.safeParse(input);
    if (error) return awsError('ValidationException', z.prettifyError(error));
    if (data.Entries.reduce((bytes, entry) => bytes + sizeOf(entry), 0) > MAX_REQUEST_BYTES) {
      return awsError('ValidationException', 'The total size of the entries is over the limit.');
    }
    const Entries = [];
    for (const entry of data.Entries) Entries.push(await put(entry));
    return json({ FailedEntryCount: Entries.filter(({ ErrorCode }) => ErrorCode).length, Entries });
  }

  const server = await serveOnLoopback(
    { number: port, flag: '--bus-port' },
    async ({ method, headers }, body) => {
      if (method === 'GET') return json({ events: latest });
      const input = tryJson(body.toString());
      const action = headers['x-amz-target'] ?? 'AWSEvents.PutEvents';
      if (action === 'AWSEvents.PutEvents') return putEvents(input);
      if (action !== 'AWSEvents.DescribeEventBus')
        return awsError('UnknownOperationException', `The local bus has no ${action}`);
      const asked = (isPlainObject(input) && input.Name) || 'default';
      return isThisBus(asked)
        ? json({ Name: name, Arn: arn })
        : awsError('ResourceNotFoundException', `Event bus ${asked} does not exist.`);
    },
  );
  return { ...server, arn };
}

function sizeOf({ Source, DetailType, Detail, Resources, Time }: Entry): number {
  return (
    (Time === undefined ? 0 : 14) +
    Buffer.byteLength([Source, DetailType, Detail, ...Resources].join(''))
  );
}

function awsError(type: string, message: string): HttpResponse {
  return { ...json({ __type: type, message }), status: 400 };
}
