// Each subject gets a worker of its own, so that no other shapes its compiled code.
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { Worker as NodeWorker } from 'node:worker_threads';
import { buildSync } from 'esbuild';
import { chromium } from 'playwright-core';
import type { Material, SubjectName } from './subject.js';

/** Makes `passes` over each script, and gives the calls a second of each. */
export type Timer = (passes: number) => Promise<number[]>;

export interface Engine {
  readonly name: string;
  start(subject: SubjectName): Promise<Timer>;
  close(): Promise<unknown>;
}

export function thisNode(material: Material): Engine {
  const workers: NodeWorker[] = [];
  return {
    name: `Node ${process.versions.node}`,
    async start(subject: SubjectName): Promise<Timer> {
      const workerData = { ...material, subject };
      const worker = new NodeWorker(new URL('./node-worker.js', import.meta.url), { workerData });
      workers.push(worker);
      return async (passes: number): Promise<number[]> => {
        worker.postMessage(passes);
        return (await once(worker, 'message'))[0];
      };
    },
    close: () => Promise.all(workers.map((worker) => worker.terminate())),
  };
}

export async function chromiumAt(executablePath: string, material: Material): Promise<Engine> {
  const entryPoints = [fileURLToPath(new URL('./browser-worker.js', import.meta.url))];
  const [{ text }] = buildSync({ entryPoints, bundle: true, minify: true, write: false }).outputFiles;
  const browser = await chromium.launch({ executablePath, args: ['--disable-gpu'] });
  const page = await browser.newPage();
  const shared = await page.evaluateHandle(
    ([code, json]) => ({ url: URL.createObjectURL(new Blob([code])), material: JSON.parse(json) }),
    [text, JSON.stringify(material)],
  );
  return {
    name: `Chromium ${browser.version()}`,
    async start(subject: SubjectName): Promise<Timer> {
      const handle = await shared.evaluateHandle(({ url, material }, name) => {
        const worker = new Worker(url);
        worker.postMessage({ ...material, subject: name });
        return worker;
      }, subject);
      return (passes: number): Promise<number[]> =>
        handle.evaluate(
          (worker, count) =>
            new Promise<number[]>((resolve, reject) => {
              worker.onmessage = ({ data }) => resolve(data);
              worker.onerror = ({ message }) => reject(new Error(message));
              worker.postMessage(count);
            }),
          passes,
        );
    },
    close: () => browser.close(),
  };
}
