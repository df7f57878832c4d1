// Builds after an install in the checkout, before a pack, and for `npm install git+…`, which runs no other
// script. npx also runs this when it links the checkout into its cache, and must neither wait nor print.
if (process.env.npm_command !== 'exec') {
  await import('./build.mjs');
  await import('./gather.mjs');
}
