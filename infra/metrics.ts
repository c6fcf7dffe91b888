import { Duration } from 'aws-cdk-lib';
import type { HttpApi } from 'aws-cdk-lib/aws-apigatewayv2';
import { type IMetric, MathExpression, Metric } from 'aws-cdk-lib/aws-cloudwatch';
import type { Table } from 'aws-cdk-lib/aws-dynamodb';
import type { Function as Lambda } from 'aws-cdk-lib/aws-lambda';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { METRICS_NAMESPACE, type MetricName } from '../functions/topology.ts';

export interface Watched {
  service: string;
  api: HttpApi;
  events: Table;
  functions: { sequencer: Lambda } & Record<string, Lambda>;
  /** By the name of their alarm. */
  deadLetterQueues: Record<string, IQueue>;
  inboundQueues: Record<string, IQueue>;
  watcher?: { queue: IQueue; polls: boolean };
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

/** 1 in a minute with writes and no sequencing. A sequencer that is never invoked has no age. */
export function unsequencedWrites(watched: Watched): IMetric {
  return new MathExpression({
    label: 'Writes with no sequencing',
    expression: 'IF(FILL(written, 0) > 0 AND FILL(sequenced, 0) == 0, 1, 0)',
    usingMetrics: {
      written: watched.events.metricConsumedWriteCapacityUnits(TOTAL),
      sequenced: ownMetric(watched, 'CommitsSequenced', TOTAL),
    },
    period: PERIOD,
  });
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
