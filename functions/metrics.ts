import { Metrics, MetricUnit } from '@aws-lambda-powertools/metrics';
import type { Services } from './services.ts';
import { METRICS_NAMESPACE, type MetricName, VARIABLES } from './topology.ts';

export type Measurements = Partial<Record<MetricName, number>>;

/** Writes metrics as a log line, from which CloudWatch takes them with no request or permission. */
export function reporter({
  environment,
}: Services): ((measurements: Measurements) => void) | undefined {
  const serviceName = environment[VARIABLES.service];
  if (!serviceName) return undefined;
  const metrics = new Metrics({ namespace: METRICS_NAMESPACE, serviceName });
  return (measurements) => {
    for (const [name, value] of Object.entries(measurements)) {
      metrics.addMetric(
        name,
        name.endsWith('Seconds') ? MetricUnit.Seconds : MetricUnit.Count,
        value,
      );
    }
    metrics.publishStoredMetrics();
  };
}
