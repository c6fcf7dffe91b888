import { Worker } from 'node:worker_threads';

/**
 * Signals keep their default effect, as a handler would never run while the app is stuck in a loop.
 * There is nothing to flush: every step is safe against a crash, and the children end by themselves.
 */
export function endWithSignalOrNpm(): void {
  // A container's first process gets no default effect.
  if (process.pid === 1)
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'])
      process.once(signal, () => process.exit());
  // npm's shell passes on no signal, and an npm that is killed outright sends none.
  if (/streambed[^&]*$/.test(process.env.npm_lifecycle_script ?? ''))
    new Worker(new URL('./npm-watchdog.js', import.meta.url)).unref();
}
