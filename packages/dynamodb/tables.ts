export interface TableShape {
  partitionKey: { name: string; type: 'S' };
  sortKey: { name: string; type: 'S' | 'N' };
  stream?: 'NEW_IMAGE';
  timeToLiveAttribute?: string;
}

/** Read by `initialize` and by the CDK construct. Neither table has or will need an index. */
export const TABLES: Record<'events' | 'state', TableShape> = {
  /** Commits only, never updated or deleted. */
  events: {
    partitionKey: { name: 'pk', type: 'S' },
    sortKey: { name: 'version', type: 'N' },
    stream: 'NEW_IMAGE',
  },
  /** Everything else. It has no stream, so bookkeeping never feeds back. */
  state: {
    partitionKey: { name: 'pk', type: 'S' },
    sortKey: { name: 'sk', type: 'S' },
    timeToLiveAttribute: 'ttl',
  },
};

export type TableNames = Record<keyof typeof TABLES, string>;

/** The partition keys of the log and its marks in the state table, as IAM patterns. */
export const LOG_KEYS = ['log', 'log#*', 'streams#*'];
