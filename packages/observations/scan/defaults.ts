export const SCAN_DEFAULTS = { maxCalls: 100, concurrency: 5, timeoutSeconds: 60 };
