import { expect, onTestFinished, test, vi } from 'vitest';
import { ProgressLine } from '../src/output/progress.js';

function onTerminal() {
  const { isTTY } = process.stderr;
  process.stderr.isTTY = true;
  vi.stubEnv('TERM', 'xterm');
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => {
    process.stderr.isTTY = isTTY;
    write.mockRestore();
    vi.useRealTimers();
    vi.unstubAllEnvs();
  });
  const drawn = () => write.mock.calls.map(([text]) => String(text).replace('\r\x1b[K', ''));
  return { line: new ProgressLine(), drawn };
}

test('of updates in quick succession, the first and the last are drawn', () => {
  const { line, drawn } = onTerminal();
  for (const text of ['trial 1', 'trial 2', 'finals']) line.update(text);
  vi.runAllTimers();
  expect(drawn()).toEqual(['trial 1', 'finals']);
});

test('nothing is drawn over the results once the line is cleared', () => {
  const { line, drawn } = onTerminal();
  for (const text of ['trial 1', 'trial 2']) line.update(text);
  line.clear();
  vi.runAllTimers();
  expect(drawn()).toEqual(['trial 1', '']);
});
