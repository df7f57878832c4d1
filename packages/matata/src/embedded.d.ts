// scripts/embed.mjs writes these modules into dist.

declare module '*-worker.embedded.js' {
  const script: string;
  export default script;
}

declare module '*sources.embedded.js' {
  const files: readonly { readonly name: string; readonly text: string; readonly isIncluded: boolean }[];
  export default files;
}
