import { runInNewContext } from 'node:vm';
import { buildSync } from 'esbuild';
import { expect, it } from 'vitest';

const { outputFiles, warnings, metafile } = buildSync({
  stdin: { contents: "export * from '@heapsmith/tuner';", resolveDir: import.meta.dirname },
  bundle: true,
  platform: 'browser',
  globalName: 'tuner',
  write: false,
  metafile: true,
});
// A scope with a few of the web's globals, and none of Node's.
const { tune, createStudy, float } = runInNewContext(`${outputFiles[0].text}; tuner`, {
  AbortController,
  AbortSignal,
  clearTimeout,
  performance,
  setTimeout,
});
const space = { x: float(-5, 10) };

it('bundles for a browser from itself and heap-core, with no warnings', () => {
  expect(warnings).toEqual([]);
  const others = Object.keys(metafile.inputs).filter(
    (path) => !/^<stdin>|(tuner|heap-core)\/dist\//.test(path),
  );
  expect(others).toEqual([]);
});

it('searches without Node, and lets timers through', async () => {
  let hasTicked = false;
  setTimeout(() => {
    hasTicked = true;
  });
  const objective = ({ x }) => {
    for (const until = performance.now() + 1; performance.now() < until; );
    return (x - 2) ** 2;
  };
  const { best } = await tune({ space, objective, trials: 40, seed: 1 });
  expect(best.params.x).toBeCloseTo(2, 0);
  expect(hasTicked).toBe(true);
});

it('explains bad options, and that a journal needs Node', () => {
  expect(() => createStudy({ space, journal: 'study.jsonl' })).toThrow('needs Node');
  expect(() => createStudy({ space, seed: 'one' })).toThrow('not "one"');
  expect(() => createStudy({ space, seed: Number.NaN })).toThrow('not NaN');
  expect(() => createStudy({ space, seed: [1n] })).toThrow('seed must be a whole number');
});
