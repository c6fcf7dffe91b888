import {
  type Alarm,
  AlarmStatusWidget,
  Dashboard,
  GraphWidget,
  type IMetric,
} from 'aws-cdk-lib/aws-cloudwatch';
import type { Construct } from 'constructs';
import type { MetricName } from '../functions/topology.ts';
import { iteratorAge, ownMetric, PERIOD, TOTAL, type Watched } from './metrics.ts';

export function createDashboard(scope: Construct, watched: Watched, alarms: Alarm[]): Dashboard {
  const { api, functions } = watched;
  const graph = (title: string, left: IMetric[]) => new GraphWidget({ title, left, width: 8 });
  const own = (...names: MetricName[]) => names.map((name) => ownMetric(watched, name));
  const perFunction = (metricName: string, statistic: string) =>
    Object.entries(functions).map(([label, lambda]) =>
      lambda.metric(metricName, { period: PERIOD, statistic, label }),
    );
  const latency = (statistic: string) =>
    api.metricLatency({ period: PERIOD, statistic, label: statistic });
  const summed = (name: MetricName) => ownMetric(watched, name, TOTAL);
  const watcherRow = [
    graph('Signals', [summed('SignalsRecorded'), summed('SignalsLeftOut')]),
    graph('Watcher faults', [summed('RecordsRejected'), summed('PollFailures')]),
  ];

  return new Dashboard(scope, 'Dashboard', {
    widgets: [
      [new AlarmStatusWidget({ title: 'Alarms', alarms, width: 24, height: 4 })],
      [
        graph('Requests', [
          api.metricCount(TOTAL),
          api.metricClientError(TOTAL),
          api.metricServerError(TOTAL),
        ]),
        graph('Latency, ms', [latency('p50'), latency('p99')]),
        graph('Commits', [ownMetric(watched, 'CommitsSequenced', TOTAL)]),
      ],
      [
        graph('From the table to the log, ms', [iteratorAge(watched)]),
        graph(
          'From the log to consumers, s',
          own('ProjectionLagSeconds', 'OutboxLagSeconds', 'SagaLagSeconds'),
        ),
        graph(
          'Faults and dead letters',
          own(
            'ProjectionFaults',
            'SagaFaults',
            'OutboxRetrying',
            'OutboxDeadLetters',
            'InboundDeadLetters',
          ),
        ),
      ],
      [
        graph('Function errors', perFunction('Errors', 'Sum')),
        graph('Function throttles', perFunction('Throttles', 'Sum')),
        graph('Function duration, p99, ms', perFunction('Duration', 'p99')),
      ],
      ...(watched.watcher ? [watcherRow] : []),
    ],
  });
}
