import type {
  APIGatewayProxyStructuredResultV2,
  APIGatewayRequestAuthorizerEventV2,
  Context,
  SQSBatchResponse,
  SQSEvent,
} from 'aws-lambda';
import { type GatewayEvent, requestFrom } from '../packages/http/api-gateway.ts';
import { problemFor } from '../packages/http/problem.ts';
import { addText } from '../packages/watcher/documents.ts';
import { ingest } from '../packages/watcher/http/ingest.ts';
import type { Cluster } from '../packages/watcher/poll/api.ts';
import { type Outcome, Watcher } from '../packages/watcher/watcher.ts';
import { ingestToken } from './ingest-token.ts';
import { lambda } from './lambda.ts';
import { reporter } from './metrics.ts';
import type { Services } from './services.ts';
import { type PollEvent, VARIABLES } from './topology.ts';

type Event = PollEvent | SQSEvent | APIGatewayRequestAuthorizerEventV2 | GatewayEvent;

/** Time to record what a poll has found. */
const DEADLINE_MARGIN_MS = 20_000;

export function createHandler(services: Services) {
  const { backend, stores, logger } = services;
  const clusters = services.clusters ?? eksClusters(services);
  const defaultCluster = clusters.length === 1 ? clusters[0]?.name : undefined;
  const watcher = new Watcher({ backend, documents: stores.documents, logger, defaultCluster });
  const report = reporter(services);
  const lastFailures = new Map<string, string>();
  const token = ingestToken(services);

  function account({ signals, leftOut, rejected, problems }: Outcome): void {
    if (rejected > 0) logger.warn('Records could not be read', { rejected, problems });
    report?.({
      SignalsRecorded: signals.length,
      SignalsLeftOut: leftOut,
      RecordsRejected: rejected,
    });
  }

  async function poll({ poll: name }: PollEvent, context: Context): Promise<void> {
    const cluster = clusters.find((each) => each.name === name);
    if (!cluster) throw new Error(`${name} is not in ${VARIABLES.clusters}`);
    const time = Math.max(0, context.getRemainingTimeInMillis() - DEADLINE_MARGIN_MS);
    const { failures, ...outcome } = await watcher.poll(cluster, AbortSignal.timeout(time));
    // A missing permission would otherwise fill the log, and the metric keeps the alarm ringing.
    if (failures.length > 0 && JSON.stringify(failures) !== lastFailures.get(name))
      logger.warn('The poll could not list everything', { cluster: name, failures });
    lastFailures.set(name, JSON.stringify(failures));
    account(outcome);
    report?.({ PollFailures: failures.length });
  }

  /** A failure sends the whole batch back, since what was recorded of it is not recorded again. */
  async function receive({ Records }: SQSEvent): Promise<SQSBatchResponse> {
    const batch = watcher.batch('eventbridge');
    for (const { body, messageId } of Records) addText(batch, body, `message ${messageId}, `);
    account(await watcher.record(batch));
    return { batchItemFailures: [] };
  }

  async function answer(event: GatewayEvent): Promise<APIGatewayProxyStructuredResultV2> {
    const handle = async () =>
      ingest(watcher, logger, requestFrom(event), () => token.admit(event));
    const { response, outcome } = await handle().catch((error) => ({
      response: problemFor(error),
      outcome: undefined,
    }));
    if (outcome) account(outcome);
    const { status: statusCode, headers, body } = response;
    if (typeof body === 'string') return { statusCode, headers, body };
    return {
      statusCode,
      headers,
      body: Buffer.from(body).toString('base64'),
      isBase64Encoded: true,
    };
  }

  return lambda<Event, unknown>(services, (event, context) => {
    if ('poll' in event) return poll(event, context);
    if ('Records' in event) return receive(event);
    return 'routeArn' in event ? token.authorize(event) : answer(event);
  });
}

function eksClusters({ environment, clientConfig }: Services): Cluster[] {
  const declared: Omit<Cluster, 'connect'>[] = JSON.parse(environment[VARIABLES.clusters] ?? '[]');
  return declared.map((cluster) => ({
    ...cluster,
    // Loaded late, because only a poll needs it.
    connect: async (signal) =>
      (await import('../packages/watcher/poll/eks.ts')).connectToEks(
        cluster.name,
        clientConfig('eks'),
        signal,
      ),
  }));
}
