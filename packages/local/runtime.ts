import * as api from '../../functions/api.ts';
import * as inbound from '../../functions/inbound.ts';
import type { Handler } from '../../functions/lambda.ts';
import * as outbox from '../../functions/outbox.ts';
import * as projection from '../../functions/projection.ts';
import * as saga from '../../functions/saga.ts';
import * as sequencer from '../../functions/sequencer.ts';
import { type Build, createServices } from '../../functions/services.ts';
import {
  type FunctionName,
  functionEntries,
  QUEUES,
  type QueueName,
  ROUTES,
  SWEEP_MINUTES,
  VARIABLES,
} from '../../functions/topology.ts';
import { waker } from '../../functions/wake.ts';
import type { Logger } from '../core/index.ts';
import { startGateway } from './gateway.ts';
import { type Invoke, lambdaContext } from './invocation.ts';
import { type MessagingPorts, startMessaging } from './messaging.ts';
import { deliverBatch } from './queues.ts';
import { LOCAL_TABLES, openStorage, type StoreChoice } from './storage.ts';
import { Supervisor } from './supervisor.ts';

export type { Build };

export interface RuntimeOptions extends MessagingPorts {
  build: Build;
  store: StoreChoice;
  port: number;
  token?: string;
  logger: Logger;
}

export interface LocalRuntime {
  url: string;
  /** EventBridge's endpoint. */
  busUrl: string;
  /** The endpoint of SQS and SNS. */
  sqsUrl: string;
  /** Sends all further invocations to new code, as a deployment does. */
  deploy(build: Build): Promise<void>;
  stop(): Promise<void>;
}

const MODULES = { api, sequencer, projection, outbox, saga, inbound } satisfies Record<
  FunctionName,
  unknown
>;

/** Runs the real Lambda handlers in this process, wired as functions/topology.ts says. */
export async function startRuntime(options: RuntimeOptions): Promise<LocalRuntime> {
  const supervisor = new Supervisor(options.logger);
  try {
    return await wire(options, supervisor);
  } catch (error) {
    await supervisor.stop();
    throw error;
  }
}

async function wire(options: RuntimeOptions, supervisor: Supervisor): Promise<LocalRuntime> {
  const { logger, port, token } = options;
  const storage = await openStorage(options.store, supervisor);
  const messaging = await startMessaging(options, supervisor);
  const { stores, dynamodb } = storage.overrides;
  // A reload replaces all functions at once, and renaming an event must not stall them.
  const overrides = {
    logger,
    stores,
    buildOverlapMs: 0,
    clients: { ...messaging.clients, dynamodb },
  };

  const prepare = async (build: Build) => {
    const { environment, inboundQueues } = await messaging.provide(build.app);
    environment[VARIABLES.table('events')] = LOCAL_TABLES.events;
    environment[VARIABLES.table('state')] = LOCAL_TABLES.state;
    return { build, environment, inboundQueues, handlers: new Map<FunctionName, unknown>() };
  };
  let deployed = await prepare(options.build);

  // Each function has services of its own, as it has a process of its own on AWS.
  const invoker =
    <Event, Result>(name: FunctionName): Invoke<Event, Result> =>
    async (event) => {
      const { build, environment, handlers } = deployed;
      if (!handlers.has(name))
        handlers.set(
          name,
          MODULES[name].createHandler(createServices(build, environment, overrides)),
        );
      const handler = handlers.get(name) as Handler<Event, Result>;
      return handler(event, lambdaContext(name)).finally(
        () => name === 'sequencer' || storage.nudge(),
      );
    };

  const queueUrl = (queue: QueueName) => deployed.environment[VARIABLES.queue(queue)] ?? '';
  const wake = waker(queueUrl, messaging.clients.sqs);
  const wakeConsumers = async () => void (await Promise.all(QUEUES.map((queue) => wake(queue))));

  const polled = new Set<string>();
  const poll = (name: FunctionName, batchSize: number, url: string, isWanted = () => true) => {
    if (polled.has(url)) return;
    polled.add(url);
    const source = { client: messaging.sqs, queueUrl: url, batchSize, signal: supervisor.signal };
    supervisor.repeat(`The ${name} function`, () =>
      isWanted() ? deliverBatch({ ...source, invoke: invoker(name) }) : supervisor.pause(1000),
    );
  };
  const pollQueues = () => {
    for (const [name, { trigger }] of functionEntries()) {
      if (trigger.kind === 'queue') poll(name, trigger.batchSize, queueUrl(trigger.queue));
      if (trigger.kind !== 'inbound') continue;
      for (const [inbound, url] of deployed.inboundQueues)
        poll(name, trigger.batchSize, url, () => deployed.inboundQueues.has(inbound));
    }
  };

  const gateway = supervisor.own(
    await startGateway({ port, token, routes: ROUTES, invoke: invoker('api') }),
  );
  for (const [name, { trigger }] of functionEntries()) {
    if (trigger.kind === 'stream')
      storage.feed({ batchSize: trigger.batchSize, sequencer: invoker(name), wakeConsumers });
  }
  pollQueues();
  supervisor.repeat('The sweep', async () => {
    await wakeConsumers();
    await supervisor.pause(SWEEP_MINUTES * 60_000);
  });

  return {
    url: gateway.url,
    busUrl: messaging.busUrl,
    sqsUrl: messaging.sqsUrl,
    async deploy(build) {
      deployed = await prepare(build);
      pollQueues();
      await wakeConsumers();
    },
    stop: () => supervisor.stop(),
  };
}
