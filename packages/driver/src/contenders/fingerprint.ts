export { fingerprintOf } from './files.js';
