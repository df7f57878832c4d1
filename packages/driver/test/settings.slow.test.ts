// Each setting that is searched takes effect, through the very line that a user is told to run.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { resolveStrategy, type StrategyRef } from '@heapsmith/driver';
import { kindOf } from '@heapsmith/driver/internal';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { scratchFolder } from '../../../test/support/cli.js';
import { LIBRARIES } from '../dist/contenders/library/catalog.js';
import { glibcSettings, listTunables, measureTcache } from '../dist/contenders/library/find.js';
import { buildLibrary, fixture, lacksCompiler, lacksLibraries } from './support.js';

const folder = mkdtempSync(join(tmpdir(), 'heapsmith-test-'));
const probe = join(folder, 'probe');
afterAll(() => rmSync(folder, { recursive: true }));

/** The values at the ends of what is searched, or all of a list, but for the default. */
function otherValues(param) {
  const values = param.kind === 'bool' ? [false, true] : (param.choices ?? [param.low, param.high]);
  return values.filter((value) => value !== param.default);
}

function outputUnder(strategy, params, words, more = (line) => line) {
  const [line] = kindOf(strategy).describeUse(strategy, params, { words }).lines;
  const { stdout, stderr } = spawnSync('sh', ['-c', more(line)], { encoding: 'utf8' });
  return stdout + stderr;
}

const probed = (strategy, name, params) =>
  new RegExp(`^${name} (.*)`, 'm').exec(outputUnder(strategy, params, [probe, strategy.name]))?.[1];

/** What each library says that a setting's value is. */
const REPORTED = {
  glibc(strategy, name, params) {
    const loader = /\/lib\S*\/ld-linux\S+?\.so\.\d/.exec(readFileSync(probe, 'latin1'))[0];
    return String(
      Number(
        new RegExp(`malloc\\.${name}: (\\w+)`).exec(
          outputUnder(strategy, params, [loader, '--list-tunables']),
        )[1],
      ),
    );
  },
  jemalloc(strategy, name, params) {
    const output = outputUnder(strategy, params, [probe, ''], (line) =>
      line.replace('MALLOC_CONF=', '$&stats_print:true,'),
    );
    expect(output).not.toContain('<jemalloc>');
    return new RegExp(`opt\\.${name}: "?([\\w-]+)`).exec(output)[1];
  },
  mimalloc(strategy, name, params) {
    const value = new RegExp(`option '${name}': (\\S+)`).exec(
      outputUnder(strategy, params, [probe, ''], (line) => `MIMALLOC_VERBOSE=1 ${line}`),
    )[1];
    return strategy.space[name].kind === 'bool' ? String(value === '1') : value;
  },
};

describe
  .skipIf(lacksCompiler('settings tests') || lacksLibraries('settings tests'))
  .each(Object.keys(LIBRARIES))('%s', (library) => {
  let strategy: StrategyRef;
  beforeAll(async () => {
    strategy = await resolveStrategy(library);
    execFileSync('cc', ['-w', '-fno-builtin', fixture('settings-probe.c'), '-o', probe, '-pthread', '-ldl']);
  });

  test.for(Object.keys(LIBRARIES[library].settings))('%s takes effect', (name, { skip }) => {
    // It belongs to another version.
    if (!(name in strategy.space)) skip();
    const values = otherValues(kindOf(strategy).searchSpace(strategy, true)[name]);
    const usual = probed(strategy, name, {});
    // The probe sees all that tcmalloc has, which reports nothing, and most of glibc's.
    if (usual !== undefined || !REPORTED[library])
      expect(
        values.map((value) => probed(strategy, name, { [name]: value })).filter((seen) => seen !== usual),
      ).not.toEqual([]);
    for (const value of REPORTED[library] ? values : [])
      expect(REPORTED[library](strategy, name, { [name]: value })).toBe(String(value));
  });

  test('a replay is not asked to judge what it cannot', () => {
    const onTraces = Object.keys(kindOf(strategy).searchSpace(strategy, false));
    expect(onTraces.length).toBeGreaterThan(1);
    expect(onTraces.filter((name) => /arena|decay|delay|huge|thp|thread$|threshold/.test(name))).toEqual([]);
  });
});

describe.skipIf(lacksCompiler('settings tests') || lacksLibraries('settings tests'))('other versions', () => {
  test("glibc's cache is measured as it is set", async () => {
    expect(await measureTcache('glibc.malloc.tcache_count=16:glibc.malloc.tcache_max=520')).toEqual({
      count: 16,
      largest: 520,
    });
    const { replayer, space } = await resolveStrategy('glibc');
    expect(await measureTcache()).toEqual({
      count: space.tcache_count.default,
      largest: space.tcache_max.default,
    });
    expect(await listTunables(replayer)).toContain('glibc.malloc.tcache_count:');
  });

  test('a newer glibc has the settings that it lists, with the defaults that it shows', async () => {
    const listed = 'glibc.malloc.tcache_count: 0x0\nglibc.malloc.tcache_max: 0x0\n';
    const settings = await glibcSettings('2.43', listed, async (tunables) => ({
      count: 16,
      largest: tunables ? 65_536 : 1032,
    }));
    expect(Object.keys(settings)).toEqual(['tcache_count', 'tcache_max']);
    expect(settings.tcache_count.param.default).toBe(16);
    expect(settings.tcache_max.param).toMatchObject({ default: 1032, high: 2 ** 22 });
    expect(settings.tcache_max.searched.choices).toEqual(expect.arrayContaining([1032, 2 ** 22]));
  });

  test('a build of mimalloc has the settings that it lists, with its own defaults', async () => {
    const source = join(scratchFolder(), 'listing.c');
    writeFileSync(
      source,
      `#include <stdio.h>
      __attribute__((constructor)) static void list(void) { fputs("option 'deprecated_page_reset': 0\\noption 'purge_delay': 250\\n", stderr); }`,
    );
    const strategy = await resolveStrategy(buildLibrary(scratchFolder(), 'libmimalloc.so.3', source));
    expect(strategy.space).toEqual({ purge_delay: expect.objectContaining({ default: 250 }) });
    expect(kindOf(strategy).searchSpace(strategy, true).purge_delay.choices).toContain(250);
    expect(kindOf(strategy).describeUse(strategy, { purge_delay: 10 }).lines[0]).toContain(
      'MIMALLOC_PURGE_DELAY=10',
    );
  });
});
