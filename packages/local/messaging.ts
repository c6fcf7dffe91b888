import { CreateTopicCommand, SNSClient, SubscribeCommand } from '@aws-sdk/client-sns';
import { CreateQueueCommand, SendMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import type { Overrides } from '../../functions/services.ts';
import { QUEUES, VARIABLES, WATCHER_TRIGGER } from '../../functions/topology.ts';
import type { App, Destination } from '../core/index.ts';
import { WATCHER_MODULE } from '../watcher/names.ts';
import { type BusRule, startBus } from './bus.ts';
import { compilePattern } from './event-pattern.ts';
import { queueArn } from './queues.ts';
import { startSqs } from './sqs-emulator.ts';
import { localClient } from './storage.ts';
import type { Supervisor } from './supervisor.ts';

/** So that a sender needs to name none. */
const BUS_NAME = 'default';

/** Signs local webhooks whose variable is not set. It is no secret. */
const WEBHOOK_SECRET = 'whsec_StreambedLocalDevelopmentSecret0';

export interface MessagingPorts {
  busPort?: number;
  sqsPort?: number;
}

/** What one build of an app is connected to. */
export interface Wiring {
  environment: Record<string, string>;
  /** By the name of the declaration. */
  inboundQueues: Map<string, string>;
  /** Where the app has the watcher. */
  watcherQueue?: string;
}

/** The bus, queues and topics of a local backend. They are kept in memory. */
export async function startMessaging(
  { busPort = 0, sqsPort }: MessagingPorts,
  supervisor: Supervisor,
) {
  let rules: BusRule[] = [];
  const bus = supervisor.own(await startBus({ name: BUS_NAME, port: busPort, rules: () => rules }));
  const { endpoint } = supervisor.own(await startSqs(sqsPort));
  const config = localClient(endpoint);
  const clients = {
    sqs: config,
    sns: config,
    eventbridge: localClient(bus.url),
  } satisfies Overrides['clients'];
  const sqs = supervisor.ownClient(new SQSClient(config));
  const sns = supervisor.ownClient(new SNSClient(config));

  async function createQueue(QueueName: string): Promise<string> {
    const Attributes = {
      VisibilityTimeout: '600',
      ...(QueueName.endsWith('.fifo') && { FifoQueue: 'true' }),
    };
    const { QueueUrl = '' } = await sqs.send(new CreateQueueCommand({ QueueName, Attributes }));
    return endpoint + new URL(QueueUrl).pathname;
  }

  /** A topic feeds a queue of the same name, so that there is somewhere to look. */
  async function createTopic(Name: string): Promise<string> {
    const Attributes = Name.endsWith('.fifo') ? { FifoTopic: 'true' } : undefined;
    const { TopicArn = '' } = await sns.send(new CreateTopicCommand({ Name, Attributes }));
    const subscription = {
      Protocol: 'sqs',
      Endpoint: queueArn(await createQueue(Name)),
      Attributes: { RawMessageDelivery: 'true' },
    };
    await sns.send(new SubscribeCommand({ TopicArn, ...subscription }));
    return TopicArn;
  }

  async function bind({ name, kind }: Destination): Promise<string> {
    const resource = `destination-${name}${kind.endsWith('-fifo') ? '.fifo' : ''}`;
    if (kind === 'eventbridge') return BUS_NAME;
    if (kind.startsWith('sqs')) return createQueue(resource);
    if (kind.startsWith('sns')) return createTopic(resource);
    return process.env[VARIABLES.destination(name)] ?? (kind === 'webhook' ? WEBHOOK_SECRET : '');
  }

  function ruleFor(pattern: object, QueueUrl: string): BusRule {
    const deliver = (MessageBody: string) =>
      sqs.send(new SendMessageCommand({ QueueUrl, MessageBody }));
    return { matches: compilePattern(pattern), deliver };
  }

  /** Creates what the app needs and does not have yet, and replaces the bus's rules. */
  async function provide(app: App): Promise<Wiring> {
    const environment: Wiring['environment'] = {};
    const inboundQueues = new Map<string, string>();
    const newRules: BusRule[] = [];
    for (const queue of QUEUES)
      environment[VARIABLES.queue(queue)] = await createQueue(`wake-${queue}`);
    for (const each of app.destinations.values())
      environment[VARIABLES.destination(each.name)] = await bind(each);
    for (const { name, pattern } of app.inbound.values()) {
      const QueueUrl = await createQueue(`inbound-${name}`);
      inboundQueues.set(name, QueueUrl);
      environment[VARIABLES.inbound(name)] = queueArn(QueueUrl);
      if (pattern) newRules.push(ruleFor(pattern, QueueUrl));
    }
    const watcherQueue = app.modules.has(WATCHER_MODULE) ? await createQueue('watcher') : undefined;
    if (watcherQueue) newRules.push(ruleFor(WATCHER_TRIGGER.pattern, watcherQueue));
    rules = newRules;
    return { environment, inboundQueues, watcherQueue };
  }

  return { busUrl: bus.url, sqsUrl: endpoint, clients, sqs, provide };
}
