import { execFileSync } from 'node:child_process';
import { binned } from '@heapsmith/alloc-binned';
import { packed, packedArenas } from '@heapsmith/alloc-packed';
import { slab, slabArenas } from '@heapsmith/alloc-slab';
import { Heap } from '@heapsmith/heap-core';
import ts from 'typescript';
import { expect, it, vi } from 'vitest';
import { bundle } from './support/bundle.js';

/** The names that a script uses without declaring them. */
function freeNames(source: string): string[] {
  const options = { allowJs: true, checkJs: true, noLib: true, types: [] };
  const host = ts.createCompilerHost(options);
  host.getSourceFile = (name) => ts.createSourceFile(name, source, ts.ScriptTarget.Latest);
  const program = ts.createProgram(['copies.js'], options, host);
  const names = program
    .getSemanticDiagnostics(program.getSourceFile('copies.js'))
    .map(({ messageText }) =>
      /Cannot find name '(\w+)'|shorthand property '(\w+)'/.exec(
        ts.flattenDiagnosticMessageText(messageText, ' '),
      ),
    )
    .flatMap((match) => match?.[1] ?? match?.[2] ?? []);
  return [...new Set(names)].sort();
}

it('compiles only generated text, which uses nothing but its arguments and a few globals', () => {
  const compile = vi.spyOn(globalThis, 'Function');
  for (const _ of [1, 2]) {
    const heap = () => new Heap({ memory: new WebAssembly.Memory({ initial: 9, maximum: 9, shared: true }) });
    slab.create(heap());
    packed.create(heap());
    packedArenas.join(packedArenas.share(heap()));
    binned.create(heap());
    slabArenas.join(slabArenas.share(heap()));
  }
  const sources = compile.mock.calls.map(([body]) => `(function () {${body}\n});`);
  compile.mockRestore();
  expect(sources.length).toBeGreaterThan(10);
  expect(freeNames(sources.join('\n'))).toEqual(['Atomics', 'BigInt64Array', 'Math', 'Uint8Array']);
});

const PROGRAM = `
  import { packed } from '@heapsmith/alloc-packed';
  import { slab } from '@heapsmith/alloc-slab';
  import { Heap } from '@heapsmith/heap-core';
  const digests = [slab, packed, slab, packed, slab, packed].map((strategy) => {
    const { malloc, free, check } = strategy.create(new Heap({ memory: new WebAssembly.Memory({ initial: 1 }), grow: true }));
    let digest = 0;
    for (let step = 0; step < 30000; step++) {
      const payload = malloc(8 + (step % 91));
      digest = (digest * 31 + payload) | 0;
      if (step > 9000) free(payload);
    }
    return [digest, check()];
  });
  console.log(JSON.stringify(digests));`;

it('gives the same addresses when minified, when code may not be compiled, and when a bundler adds helpers', () => {
  const run = (code: string, ...flags: string[]) =>
    JSON.parse(
      execFileSync(process.execPath, [...flags, '--input-type=module'], { input: code, encoding: 'utf8' }),
    );
  const expected = run(PROGRAM);
  expect(expected).toEqual(Array.from({ length: 6 }, (_, at) => [expected[at % 2][0], []]));
  expect(run(bundle(PROGRAM))).toEqual(expected);
  expect(run(PROGRAM, '--disallow-code-generation-from-strings')).toEqual(expected);
  expect(run(bundle(PROGRAM, { keepNames: true }))).toEqual(expected);
});
