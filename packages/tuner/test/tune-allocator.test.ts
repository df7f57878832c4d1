import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { resolveStrategy } from '@heapsmith/driver';
import { generateTrace } from '@heapsmith/traces';
import { tuneAllocator } from '@heapsmith/tuner/allocator';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.js';
import { writeBump } from '../../cli/test/tune-support.js';
import { asJournalsKnowIt } from '../../driver/dist/contenders/strategy/kind.js';

const workloads = [generateTrace('random', { ops: 600, liveBlocks: 200 })];

/** The bump allocator as a built-in strategy, whose code an upgrade may change. */
async function builtIn(folder, fault) {
  mkdirSync(folder);
  writeBump(folder, { fault, file: 'index.js' });
  const path = join(folder, 'index.js');
  writeFileSync(path, readFileSync(path, 'utf8').replace('export default', 'export const bump ='));
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  return resolveStrategy('bump', { bump: pathToFileURL(path).href });
}

test("it needs no journal, keeps given parameters, and takes a user's sampler", async () => {
  const strategy = await builtIn(join(scratchFolder(), 'a'));
  const tuning = await tuneAllocator({
    contenders: [{ strategy, params: { idle: 3 }, ranges: { pad: { low: 0, high: 800 } } }],
    workloads,
    objective: 'utilization',
    trials: 2,
    sampler: () => ({ pad: 16 }),
  });
  expect(tuning).toMatchObject({
    journal: null,
    sampler: 'custom',
    params: { pad: 16, idle: 3 },
    changes: [{ name: 'pad', before: 512, after: 16 }],
  });
});

test("a user's strategy keeps its hash when the packages inside heapsmith move", () => {
  const hashWith = (folder) => {
    const code = `import { Heap } from "file:///app/node_modules/heapsmith/${folder}/heap-core/dist/index.js";`;
    return asJournalsKnowIt(code);
  };
  expect(hashWith('dist/node_modules/@heapsmith')).toBe(hashWith('packages'));
});

test("a journal goes on after a built-in strategy's code has changed, without its old values", async () => {
  const folder = scratchFolder();
  const notices = [];
  const study = async (name, fault) =>
    tuneAllocator({
      contenders: [
        { strategy: await builtIn(join(folder, name), fault), ranges: { pad: [512, 0, 8], idle: [7] } },
      ],
      workloads,
      objective: 'utilization',
      journal: join(folder, 'journal'),
      onNotice: (text) => notices.push(text),
    });
  const first = await study('old', '');
  expect((await study('moved', '')).trials).toEqual(first.trials);
  expect(notices).toEqual([]);
  const upgraded = await study('new', 'if (pad === 0) size *= 3;');
  expect([first.params.pad, upgraded.params.pad]).toEqual([0, 8]);
  expect(notices).toEqual([expect.stringContaining("the journal's 3 trials")]);
});
