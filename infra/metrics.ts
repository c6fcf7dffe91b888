import { Duration } from 'aws-cdk-lib';
import type { HttpApi } from 'aws-cdk-lib/aws-apigatewayv2';
import { type IMetric, MathExpression, Metric } from 'aws-cdk-lib/aws-cloudwatch';
import type { Function as Lambda } from 'aws-cdk-lib/aws-lambda';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { METRICS_NAMESPACE, type MetricName } from '../functions/topology.ts';

export interface Watched {
  service: string;
  api: HttpApi;
  functions: { sequencer: Lambda } & Record<string, Lambda>;
  /** By the name of their alarm. */
  deadLetterQueues: Record<string, IQueue>;
  inboundQueues: Record<string, IQueue>;
}

export const PERIOD = Duration.minutes(1);
export const PEAK = { period: PERIOD, statistic: 'Maximum' };
export const TOTAL = { period: PERIOD, statistic: 'Sum' };

/** One of those in functions/metrics.ts. */
export function ownMetric({ service }: Watched, metricName: MetricName, reading = PEAK): Metric {
  return new Metric({
    namespace: METRICS_NAMESPACE,
    metricName,
    dimensionsMap: { service },
    ...reading,
  });
}

export function iteratorAge({ functions }: Watched): Metric {
  return functions.sequencer.metric('IteratorAge', PEAK);
}

export function overAllFunctions(
  { functions }: Watched,
  metricName: 'Errors' | 'Throttles',
): IMetric {
  const metrics = Object.entries(functions).map(
    ([name, lambda]) => [`${name}${metricName}`, lambda.metric(metricName, TOTAL)] as const,
  );
  return new MathExpression({
    label: metricName,
    expression: `SUM([${metrics.map(([id]) => id).join(', ')}])`,
    usingMetrics: Object.fromEntries(metrics),
    period: PERIOD,
  });
}
