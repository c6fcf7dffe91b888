import { CreateQueueCommand, SQSClient } from '@aws-sdk/client-sqs';
import * as api from '../../functions/api.ts';
import * as inbound from '../../functions/inbound.ts';
import type { Handler } from '../../functions/lambda.ts';
import * as outbox from '../../functions/outbox.ts';
import * as projection from '../../functions/projection.ts';
import * as saga from '../../functions/saga.ts';
import * as sequencer from '../../functions/sequencer.ts';
import { createServices, type Services } from '../../functions/services.ts';
import {
  FUNCTIONS,
  type FunctionName,
  QUEUES,
  ROUTES,
  SWEEP_MINUTES,
  VARIABLES,
} from '../../functions/topology.ts';
import { waker } from '../../functions/wake.ts';
import type { App, Logger } from '../core/index.ts';
import { startGateway } from './gateway.ts';
import { type Invoke, lambdaContext } from './invocation.ts';
import { deliverBatch, startSqs } from './queues.ts';
import { LOCAL_TABLES, localClient, openStorage, type StoreChoice } from './storage.ts';
import { Supervisor } from './supervisor.ts';

export interface Build {
  app: App;
  buildId: string;
}

export interface RuntimeOptions {
  build: Build;
  store: StoreChoice;
  port: number;
  token?: string;
  logger: Logger;
}

export interface LocalRuntime {
  url: string;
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
  const { signal } = supervisor;
  const storage = await openStorage(options.store, supervisor);
  const sqsConfig = localClient(supervisor.own(await startSqs()).endpoint);
  const sqs = supervisor.ownClient(new SQSClient(sqsConfig));

  const environment: Record<string, string> = {
    [VARIABLES.table('events')]: LOCAL_TABLES.events,
    [VARIABLES.table('state')]: LOCAL_TABLES.state,
  };
  for (const queue of QUEUES) {
    const create = new CreateQueueCommand({
      QueueName: queue,
      Attributes: { VisibilityTimeout: '600' },
    });
    environment[VARIABLES.queue(queue)] = (await sqs.send(create)).QueueUrl ?? '';
  }
  const queueUrl = (queue: (typeof QUEUES)[number]) => environment[VARIABLES.queue(queue)] ?? '';
  const wake = waker(queueUrl, sqsConfig);
  const wakeConsumers = async () => void (await Promise.all(QUEUES.map((queue) => wake(queue))));

  // Each function has services of its own, as it has a process of its own on AWS.
  let { build } = options;
  const handlers = new Map<FunctionName, unknown>();
  const { stores, dynamodb } = storage.overrides;
  const services = (): Services =>
    createServices(
      build.app,
      { ...environment, [VARIABLES.buildId]: build.buildId },
      { logger, stores, clients: { dynamodb, sqs: sqsConfig } },
    );
  const invoker =
    <Event, Result>(name: FunctionName): Invoke<Event, Result> =>
    async (event) => {
      if (!handlers.has(name)) handlers.set(name, MODULES[name].createHandler(services()));
      const handler = handlers.get(name) as Handler<Event, Result>;
      return handler(event, lambdaContext(name)).finally(
        () => name === 'sequencer' || storage.nudge(),
      );
    };

  const gateway = supervisor.own(
    await startGateway({ port, token, routes: ROUTES, invoke: invoker('api') }),
  );
  for (const name of Object.keys(FUNCTIONS) as FunctionName[]) {
    const { trigger } = FUNCTIONS[name];
    if (trigger.kind === 'stream') {
      storage.feed({ batchSize: trigger.batchSize, sequencer: invoker(name), wakeConsumers });
    } else if (trigger.kind === 'queue') {
      const source = {
        client: sqs,
        queueUrl: queueUrl(trigger.queue),
        batchSize: trigger.batchSize,
        signal,
      };
      supervisor.repeat(`The ${name} function`, () =>
        deliverBatch({ ...source, invoke: invoker(name) }),
      );
    }
  }
  supervisor.repeat('The sweep', async () => {
    await wakeConsumers();
    await supervisor.pause(SWEEP_MINUTES * 60_000);
  });

  return {
    url: gateway.url,
    async deploy(next) {
      build = next;
      handlers.clear();
      await wakeConsumers();
    },
    stop: () => supervisor.stop(),
  };
}
