import type { DataOf, Signal, SignalType } from './signals.ts';

const MAX_LENGTH = 200;

const said = ({ reason, message }: { reason: string; message: string }) => message || reason;

const DESCRIPTIONS: { [Type in SignalType]: (data: DataOf<Type>) => string } = {
  CrashLoopBackOff: ({ containerName, restartCount, lastExitCode }) =>
    `${containerName} has restarted ${restartCount} times, last with exit code ${lastExitCode}`,
  OOMKilled: ({ containerName }) => `${containerName} ran out of memory`,
  ImagePullBackOff: (data) => `${data.containerName} cannot get its image: ${said(data)}`,
  PodPendingTooLong: (data) => `Pending for ${data.pendingForSeconds} s: ${said(data)}`,
  GracePeriodViolation: (data) => `Still running ${data.overdueForSeconds} s past its grace period`,
  PodEvicted: said,
  ProbeFailure: ({ message }) => message,
  PodHealthy: () => 'Ready again',
  PodDeleted: () => 'Gone',
  NodeNotReady: said,
  NodePressure: ({ pressureType, message }) => message || pressureType,
  StalledRollout: said,
  StalledStatefulSet: said,
  StalledDaemonSet: said,
  JobFailed: said,
  CronJobFailed: (data) => `${data.lastJobName} failed: ${said(data)}`,
  OTelSpanError: ({ spanName, statusMessage }) =>
    `${spanName} failed${statusMessage && `: ${statusMessage}`}`,
  OTelSpanLatencySpike: ({ spanName, durationNanos }) =>
    `${spanName} took ${(durationNanos / 1e9).toFixed(1)} s`,
  OTelSpanEvent: ({ eventName, attrs }) =>
    [attrs['exception.type'] ?? eventName, attrs['exception.message']].filter(Boolean).join(': '),
  OTelLogMatch: ({ severity, body }) => `${severity} ${body}`,
  FaultCleared: ({ fault }) => `${fault} is over`,
  FaultPersists: ({ fault }) => `${fault} goes on`,
  SignalsLeftOut: ({ counts }) => `${total(counts)} more signals were over the cap`,
};

/** One short line about a signal. */
export function describe<Type extends SignalType>(signal: {
  type: Type;
  data: DataOf<Type>;
}): string {
  const line = DESCRIPTIONS[signal.type](signal.data).replace(/\s+/g, ' ').trim();
  return line.length > MAX_LENGTH ? `${line.slice(0, MAX_LENGTH - 1).toWellFormed()}…` : line;
}

/** The name of the object or service that a signal is about. */
export function subjectOf({ data }: Signal): string {
  return 'object' in data ? data.object.name : data.serviceName;
}

export function total(counts: Readonly<Record<string, number>>): number {
  return Object.values(counts).reduce((sum, count) => sum + count, 0);
}
