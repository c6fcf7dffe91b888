import type { StoredDocument } from '../documents/document-store.ts';
import type { Instance, PastStep } from './instance.ts';

export interface StepInfo extends Omit<PastStep, 'status' | 'at'> {
  status: PastStep['status'] | 'pending' | 'running';
  at?: number;
}

/** An instance as operators see it. Times are milliseconds since 1970. */
export interface SagaInfo
  extends Pick<
    Instance,
    | 'saga'
    | 'status'
    | 'state'
    | 'failureReason'
    | 'correlationId'
    | 'timers'
    | 'fault'
    | 'startedAt'
    | 'updatedAt'
    | 'endedAt'
  > {
  id: string;
  tenantId?: string;
  /** Goes up with every save; a save on an older one is refused. */
  version: number;
  steps: StepInfo[];
}

export function describeInstance({ data, version }: StoredDocument<Instance>): SagaInfo {
  const {
    saga,
    status,
    state,
    failureReason,
    correlationId,
    timers,
    fault,
    startedAt,
    updatedAt,
    endedAt,
  } = data;
  const owed = data.owed.map(
    ({ number, type, undoes }, index): StepInfo => ({
      number,
      type,
      undoes,
      status: index === 0 && !fault ? 'running' : 'pending',
    }),
  );
  const identity = {
    saga,
    id: data.key,
    tenantId: data.tenantId || undefined,
    version,
    correlationId,
  };
  const steps = [...data.steps, ...owed];
  return {
    ...identity,
    status,
    state,
    failureReason,
    steps,
    timers,
    fault,
    startedAt,
    updatedAt,
    endedAt,
  };
}
