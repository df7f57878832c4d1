#!/usr/bin/env node
import { existsSync } from 'node:fs';

// In a checkout, the copy in dist is only as new as the last install or pack.
const inCheckout = new URL('../packages/cli/bin/heapsmith.js', import.meta.url);
await import(
  existsSync(inCheckout) ? inCheckout.href : '../dist/node_modules/@heapsmith/cli/bin/heapsmith.js'
);
