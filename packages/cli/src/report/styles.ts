/** The page's style sheet. Charts name these colours, so they follow the light or dark setting too. */
export const STYLES = `
:root {
  color-scheme: light dark;
  --page: #fff; --panel: #f5f6f8; --rule: #d9dde3; --text: #1b1f26; --muted: #59626f;
  --bad: #c0262d; --neutral: #858e9b;
  --payload: #9fb0c3; --metadata: #5b3fa8; --padding: #f2c230; --free: #e2574c; --unknown: #6b6257;
  --series-0: #1f6fe0; --series-1: #0f9960; --series-2: #e07400; --series-3: #cf3a9b; --series-4: #0aa2c0;
  --series-5: #8c5a2b; --series-6: #7f9410; --series-7: #9a6cf0; --series-8: #17456b; --series-9: #8f1d45;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #14171c; --panel: #1d2128; --rule: #353c47; --text: #e6e9ee; --muted: #a0a9b6;
    --bad: #ff8585;
    --payload: #64788f; --metadata: #b49cf5; --padding: #e8c04a; --free: #e8695f; --unknown: #b5aa9b;
    --series-0: #5b9dff; --series-1: #3cc98c; --series-2: #ff9d3d; --series-3: #f277c6; --series-4: #45d0e8;
    --series-5: #c79a6d; --series-6: #b9cf4a; --series-7: #9a7bff; --series-8: #b5d4f0; --series-9: #f5b0c0;
  }
}
* { box-sizing: border-box; }
body {
  max-width: 1120px; margin: 0 auto; padding: 24px clamp(12px, 3vw, 28px) 48px;
  background: var(--page); color: var(--text); font: 15px/1.5 system-ui, sans-serif; overflow-wrap: break-word;
}
h1 { margin: 0; font-size: 1.6rem; line-height: 1.25; }
h2 { margin: 36px 0 8px; padding-top: 14px; border-top: 1px solid var(--rule); font-size: 1.2rem; }
h3 { margin: 20px 0 2px; font-size: 1rem; }
p { margin: 6px 0; }
figure { min-width: 0; margin: 0; }
tfoot { color: var(--muted); }
.hint { color: var(--muted); font-size: 0.87rem; }
.muted { color: var(--muted); }
.bad { color: var(--bad); }
.finding { margin: 12px 0; padding: 10px 14px; border-radius: 6px; background: var(--panel); }
.columns, .tiles { display: grid; gap: 4px 28px; }
.columns { grid-template-columns: repeat(auto-fit, minmax(min(100%, 420px), 1fr)); }
.tiles { row-gap: 22px; grid-template-columns: repeat(auto-fill, minmax(min(100%, 300px), 1fr)); }
.maps { display: grid; gap: 12px 20px; grid-template-columns: repeat(auto-fit, minmax(min(100%, 235px), 1fr)); }
.maps p { margin: 0; }
.legend { display: flex; flex-wrap: wrap; gap: 2px 16px; margin: 6px 0; font-size: 0.87rem; }
.glossary { flex-direction: column; gap: 0; }
.swatch { display: inline-block; width: 0.8em; height: 0.8em; margin-right: 0.4em; border-radius: 2px; }
.chart svg { display: block; overflow: visible; --plot-background: var(--page); }
/* The shadow shows while there is more of a table to scroll to. */
.scroll {
  margin: 10px 0; overflow-x: auto;
  background: linear-gradient(var(--page), var(--page)) right / 16px 100% no-repeat local,
    linear-gradient(to left, var(--neutral), transparent) right / 10px 100% no-repeat;
}
table { width: 100%; border-collapse: collapse; font-size: 0.92rem; font-variant-numeric: tabular-nums; }
th, td { padding: 5px 10px; border-bottom: 1px solid var(--rule); text-align: right; overflow-wrap: normal; }
th { color: var(--muted); font-weight: 600; vertical-align: bottom; }
td { white-space: nowrap; }
th.words, td.words { min-width: 7em; text-align: left; white-space: normal; }
details { margin: 10px 0; padding: 0 clamp(8px, 1.5vw, 16px); border: 1px solid var(--rule); border-radius: 6px; }
details[open] { padding-bottom: 14px; }
summary { padding: 8px 0; cursor: pointer; }
summary .hint { margin-left: 0.6em; }
.slider { display: flex; flex-wrap: wrap; gap: 4px 12px; align-items: center; margin: 8px 0; }
.slider input { flex: 1 1 200px; accent-color: var(--muted); }
.slider output { flex: 0 1 30em; font-size: 0.87rem; font-variant-numeric: tabular-nums; }
button {
  padding: 2px 10px; border: 1px solid var(--rule); border-radius: 4px;
  background: var(--panel); color: inherit; font: inherit; font-size: 0.87rem; cursor: pointer;
}
@media (max-width: 520px) {
  .maps { gap: 10px; grid-template-columns: repeat(auto-fit, minmax(140px, 1fr)); }
  .maps .hint { min-height: 3em; }
  .maps .chart + .hint { min-height: 0; }
  .slider { position: sticky; top: 0; padding: 4px 0; background: var(--page); }
  table { font-size: 0.8rem; }
  th, td { padding: 4px 5px; }
}
`;
