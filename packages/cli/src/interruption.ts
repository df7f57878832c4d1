import { ExitStatus } from './exit-status.js';

const SIGNALS: readonly NodeJS.Signals[] = ['SIGINT', 'SIGTERM'];

/** Runs `work` with a signal that Ctrl-C or SIGTERM fires. A second one ends the process as usual. */
export async function interruptible<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const stop = new AbortController();
  const arrivals: number[] = [];
  const onSignal = (name: NodeJS.Signals): void => {
    arrivals.push(performance.now());
    stop.abort();
    // npm passes a terminal's Ctrl-C on, so one key press can arrive twice.
    if (performance.now() - arrivals[0] < 500) return;
    release();
    process.kill(process.pid, name);
  };
  const release = (): void => {
    for (const name of SIGNALS) process.off(name, onSignal);
  };
  for (const name of SIGNALS) process.on(name, onSignal);
  return work(stop.signal).finally(release);
}

/** Runs `work`. Ctrl-C or SIGTERM ends the process at once, but through the exit handlers that stop its programs. */
export async function exitingOnSignal<T>(work: () => Promise<T>): Promise<T> {
  return interruptible((signal) => {
    signal.addEventListener('abort', () => process.exit(ExitStatus.Interrupted));
    return work();
  });
}
