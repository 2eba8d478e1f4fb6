// Runs the commands that its parent sends, one at a time, and answers with the fault or with null.
import { execFile } from 'node:child_process';

process.on('message', ([program, ...parameters]: [string, ...string[]]) => {
  execFile(program, parameters, (error) => process.send?.(error?.message ?? null));
});
