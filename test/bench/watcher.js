import { benchmarkOtlp } from './watcher/otlp.js';
import { benchmarkPoll } from './watcher/poll.js';
import { benchmarkRedaction } from './watcher/redaction.js';

const benchmarks = { poll: benchmarkPoll, otlp: benchmarkOtlp, redaction: benchmarkRedaction };
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(benchmarks);

for (const name of chosen) {
  const rows = await benchmarks[name]();
  console.table(rows);
  if (rows.some(({ met }) => !met)) process.exitCode = 1;
}
