import { prepare } from './subject.js';

globalThis.onmessage = ({ data: setup }: MessageEvent): void => {
  const time = prepare(setup);
  globalThis.onmessage = ({ data: passes }: MessageEvent): void => postMessage(time(passes));
};
