import { readFileSync } from 'node:fs';

/** There is nothing to flush: every step is safe against a crash, and exiting ends the children. */
export function endWithSignalOrNpm(): void {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(signal, () => process.exit(0));
  // An npm that is killed outright cannot pass that on, and would leave the port taken.
  if (!/streambed[^&]*$/.test(process.env.npm_lifecycle_script ?? '')) return;
  const atStart = launchers();
  setInterval(() => launchers() === atStart || process.exit(0), 100).unref();
}

/** The parent and, on Linux, where npm's `sh` stays between us, the parent of that. */
function launchers(): string {
  try {
    const npm = /^\d+ \(sh\) \S (\d+)/.exec(
      readFileSync(`/proc/${process.ppid}/stat`, 'utf8'),
    )?.[1];
    return `${process.ppid} ${npm}`;
  } catch {
    return `${process.ppid}`;
  }
}
