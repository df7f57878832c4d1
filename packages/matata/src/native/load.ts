import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { compileCached } from '@heapsmith/system';
import type { Engine } from '../backend.js';
import type { NativeBackend } from '../platform/contract.js';
import type { Addon } from './engine.js';
import { NativeEngine } from './engine.js';
import sources from './sources.embedded.js';

/** Linux lists the features. Elsewhere the model has to stand for them. */
function processorFeatures(): string {
  const info = existsSync('/proc/cpuinfo') ? readFileSync('/proc/cpuinfo', 'utf8') : '';
  return /^(flags|Features)\s*:.*/m.exec(info)?.[0] ?? cpus()[0]?.model ?? '';
}

export function compilerFlags(allowsFma: boolean, features: string = processorFeatures()): string[] {
  return [
    ...['-std=gnu11', '-O3', '-ffp-contract=off', '-shared', '-fPIC', '-pthread'],
    // Every arm64 processor has NEON, so only x86 needs asking.
    ...(process.arch === 'x64' ? ['-march=native', '-mprefer-vector-width=512'] : []),
    // Node-API's functions are in the process that loads the addon.
    ...(process.platform === 'darwin' ? ['-undefined', 'dynamic_lookup'] : []),
    `-DWANTS_FMA=${Number(allowsFma)}`,
    // Unused, but flags key the cache, which machines with other processors may share.
    `-DPROCESSOR_${createHash('sha256').update(features).digest('hex')}`,
  ];
}

/** Compiles the kernel unless the cache has it. Never rejects: `'auto'` falls back on any failure. */
export async function loadNative(allowsFma: boolean): Promise<NativeBackend> {
  try {
    const compiled = await compileCached(sources, compilerFlags(allowsFma));
    if (compiled.state !== 'ready') return { state: 'unavailable', reason: compiled.reason };
    const addon = {} as Addon;
    process.dlopen({ exports: addon }, compiled.path);
    const openEngine = (): Engine => new NativeEngine(addon);
    return { state: 'ready', instructions: addon.instructions, fma: addon.fused === 1, openEngine };
  } catch (error) {
    return { state: 'unavailable', reason: (error as Error).message.replace(/\.$/, '') };
  }
}
