import type { SQSBatchResponse, SQSEvent } from 'aws-lambda';
import { measure } from './health.ts';
import { lambda } from './lambda.ts';
import { reporter } from './metrics.ts';
import { selfWaker } from './self-wake.ts';
import type { Services } from './services.ts';
import { type QueueName, SWEEP_MINUTES, VARIABLES } from './topology.ts';
import { wakeUpOf } from './wake.ts';

/** Time for the batch at hand to finish. */
const DEADLINE_MARGIN_MS = 25_000;

/** Runs one kind of consumer until it has caught up, or hands over shortly before the deadline. */
export function consumerHandler(services: Services, kind: QueueName) {
  const { backend, logger, wake, announcer } = services;
  const wakeAgain = selfWaker(kind, wake);
  const report = reporter(services);
  let reportedAt = Date.now();
  // Fails now, and not at the first timer.
  services.variable(VARIABLES.queue(kind));
  return lambda(services, async ({ Records }: SQSEvent, context): Promise<SQSBatchResponse> => {
    const remaining = context.getRemainingTimeInMillis();
    const signal = AbortSignal.timeout(
      Math.floor(remaining - Math.min(DEADLINE_MARGIN_MS, remaining / 2)),
    );
    try {
      const wakeUps = Records.map(wakeUpOf);
      const result = await backend.catchUp({ only: kind, signal });
      // What one saga wrote last, another may not have read, and no table stream will say so.
      const done = result.done && !announcer?.hasNews;
      await wakeAgain({ ...result, done }, Math.max(0, ...wakeUps.map(({ hops }) => hops)) + 1);
      // A busy consumer's sweeps can lie deep in a backlog of wake-ups.
      const isTime =
        wakeUps.some(({ sweep }) => sweep) || Date.now() - reportedAt > SWEEP_MINUTES * 60_000;
      if (report && isTime) {
        reportedAt = Date.now();
        report(await measure(kind, services));
      }
      return { batchItemFailures: [] };
    } catch (error) {
      logger.error('Consumer failed', { consumer: kind, error });
      // All wake-ups mean the same, so one of them is enough to try again.
      return {
        batchItemFailures: Records.slice(0, 1).map(({ messageId }) => ({
          itemIdentifier: messageId,
        })),
      };
    }
  });
}
