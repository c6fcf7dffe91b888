import { SCAN_DEFAULTS } from '../packages/observations/scan/defaults.ts';
import { createRunner, planScan, runScan } from '../packages/observations/scan/index.ts';
import { lambda } from './lambda.ts';
import type { Services } from './services.ts';
import type { ScanEvent } from './topology.ts';

/** Time to store the verdicts that have come. */
const DEADLINE_MARGIN_MS = 30_000;

/** Any failure fails the invocation, which rings an alarm. The next run is the retry. */
export function createHandler(services: Services) {
  const { backend, logger } = services;
  const { concurrency, timeoutSeconds } = SCAN_DEFAULTS;
  return lambda(services, async ({ model, maxCalls }: ScanEvent, context): Promise<void> => {
    // An invocation by hand has no cap unless it brings one.
    if (!(maxCalls >= 1 && model)) throw new TypeError('The event needs a model and maxCalls');
    const time = Math.max(0, context.getRemainingTimeInMillis() - DEADLINE_MARGIN_MS);
    const signal = AbortSignal.timeout(time);
    const runner = await createRunner('bedrock', { model, timeoutMs: timeoutSeconds * 1000 });
    const { pairs, deferred } = await planScan(backend, { maxCalls });
    const { judged, skipped, failed, stoppedBy } = await runScan(backend, pairs, {
      runner,
      concurrency,
      signal,
      onOutcome(outcome) {
        if (outcome.status !== 'failed') return;
        // A message can quote the model, and through it an observation.
        const { observationIds, code, message } = outcome;
        const cause = code === 'call_failed' ? message : undefined;
        logger.warn('Pair not judged', { observationIds, code, cause });
      },
    });
    logger.info('Scan ended', { pairs: pairs.length, deferred, judged, skipped, failed });
    // What the deadline has cut off waits for the next run, like what is over the cap.
    if (stoppedBy && stoppedBy.code !== 'interrupted')
      throw new Error(`The scan stopped: ${stoppedBy.message}`);
    if (failed > 0) throw new Error(`${failed} of ${pairs.length} pairs failed`);
  });
}
