import { EventBridgeClient, PutEventsCommand } from '@aws-sdk/client-eventbridge';
import { onTestFinished } from 'vitest';
import { startBus } from '../../packages/local/bus.ts';
import { ACCOUNT } from '../../packages/local/invocation.ts';
import { startSqs } from '../../packages/local/sqs-emulator.ts';
import { localClient } from '../../packages/local/storage.ts';
import { emptyDatabase } from '../support/dynamodb.ts';
import { httpClient } from '../support/http.ts';
import { startApi } from './api.ts';
import { pollerOf } from './event-sources.ts';
import { startGuard } from './guard.ts';
import { allows, attached } from './iam.ts';
import { lambdaOf } from './lambda.ts';
import { createResources } from './resources.ts';
import { rulesOf } from './rules.ts';
import { Template } from './template.ts';

/**
 * Builds a system from a template and its assets alone. Nothing in it runs by itself: `settle`
 * delivers until nothing is left, so a missing part shows at once, with no wait that could time out.
 */
export async function deploy(json, assembly, { isLost = () => false } = {}) {
  const template = new Template(json);
  const failures = [];
  const fail = (message) => void failures.push(message);
  const owned = (server) => onTestFinished(server.stop) ?? server;

  const emulators = {
    database: emptyDatabase(),
    sqsUrl: owned(await startSqs()).endpoint,
    secrets: {},
    clusters: {},
  };
  const { sqs, sns } = await createResources(template, emulators);
  assertAlarmsAreHeard(template);
  const rules = rulesOf(
    template,
    { sqs, invoke: (id, event) => functions[id].invoke(event) },
    fail,
  );
  const busName = template.all('Events::EventBus')[0].get('Name');
  const bus = owned(
    await startBus({
      name: busName,
      port: 0,
      rules: () => rules.filter((rule) => rule.bus === busName),
    }),
  );
  const guard = await startGuard(template, { ...emulators, busUrl: bus.url }, fail);

  const logs = [];
  let tolerated;
  const log = (id, line) => {
    logs.push(line);
    if (/"level":"(WARN|ERROR)"/.test(line) && !tolerated?.test(line)) fail(`${id} logged ${line}`);
  };
  const host = { assembly, endpoint: guard.url, log };
  const functions = Object.fromEntries(
    template.all('Lambda::Function').map((each) => [each.id, lambdaOf(template, each, host)]),
  );
  const mappings = template
    .all('Lambda::EventSourceMapping')
    .filter(({ get }) => get('Enabled') !== false);
  const pollers = await Promise.all(
    mappings.map((mapping) =>
      pollerOf(template, mapping, functions, { endpoint: guard.url, isLost }),
    ),
  );
  const api = httpClient(owned(await startApi(template, functions, fail)).url);

  async function settle() {
    for (let busy = true; busy && failures.length === 0; ) {
      busy = false;
      for (const poll of pollers)
        if (await poll().catch((error) => fail(error.message))) busy = true;
    }
    if (failures.length > 0) throw new Error(failures[0]);
  }

  return {
    template,
    sqs,
    sns,
    logs,
    secrets: emulators.secrets,
    /** By name, what EKS says of a cluster. */
    clusters: emulators.clusters,
    database: emulators.database,
    settle,
    /** Otherwise any warning or error in a log fails the rehearsal. */
    tolerate(pattern) {
      tolerated = pattern;
    },
    /** The names of the resource whose logical id matches. */
    find: (pattern) => Object.entries(template.created).find(([id]) => pattern.test(id))[1],
    as: (caller) =>
      api.with(
        caller
          ? { authorization: typeof caller === 'string' ? caller : JSON.stringify(caller) }
          : {},
      ),
    async sweep() {
      for (const { deliver } of rules.filter(({ isScheduled }) => isScheduled)) await deliver('{}');
      await settle();
    },
    putEvent: (entry) =>
      new EventBridgeClient(localClient(bus.url)).send(
        new PutEventsCommand({ Entries: [{ EventBusName: busName, ...entry }] }),
      ),
    onBus: async () => (await httpClient(bus.url).read('/')).events,
  };
}

function assertAlarmsAreHeard(template) {
  const context = { 'aws:SourceAccount': ACCOUNT };
  for (const resource of new Set(
    template.all('CloudWatch::Alarm').flatMap(({ get }) => get('AlarmActions')),
  )) {
    const request = {
      service: 'cloudwatch.amazonaws.com',
      action: 'sns:Publish',
      resource,
      context,
    };
    if (!allows(attached(template, 'SNS::TopicPolicy', 'Topics', resource), request))
      throw new Error(`CloudWatch may not publish to ${resource}`);
  }
}
