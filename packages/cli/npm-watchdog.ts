// Ends the process once the npm that started it is gone. As a thread, it needs no turn of the app's.
import { readFileSync } from 'node:fs';

/** The parent and, on Linux, where npm's `sh` stays between us, the parent of that. */
function launchers(): string {
  try {
    const parent = readFileSync(`/proc/${process.ppid}/stat`, 'utf8');
    return `${process.ppid} ${/^\d+ \(sh\) \S (\d+)/.exec(parent)?.[1]}`;
  } catch {
    return `${process.ppid}`;
  }
}

const atStart = launchers();
setInterval(() => launchers() === atStart || process.kill(process.pid), 100);
