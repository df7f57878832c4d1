// Puts the workers and the C kernel into dist as strings. A bundler carries a string along, whereas it
// leaves behind a file that is found by its path.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { buildSync } from 'esbuild';

const embed = (name, value) =>
  writeFileSync(`dist/${name}.embedded.js`, `export default ${JSON.stringify(value)};\n`);

for (const platform of ['node', 'browser']) {
  const name = `platform/${platform}-worker`;
  const options = { bundle: true, format: 'iife', minify: true, write: false };
  embed(name, buildSync({ ...options, platform, entryPoints: [`dist/${name}.js`] }).outputFiles[0].text);
}

// The first file gives its name to what is compiled.
const names = ['matata.c', ...readdirSync('native').filter((name) => name.endsWith('.h'))];
const sources = names.map((name) => ({
  name,
  text: readFileSync(`native/${name}`, 'utf8'),
  isIncluded: name.endsWith('.h'),
}));
embed('native/sources', sources);
