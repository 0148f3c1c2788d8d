/** The look of the ready-made pages. A layout can restyle them by setting the custom properties. */
export const STYLES = `
:root{color-scheme:light dark;--paper:#faf8f4;--card:#fff;--ink:#1f2430;--muted:#5a6070;--line:#e0dcd2;
--edge:#8a8779;--accent:#1f5c5a;--on-accent:#fff;--tint:#e6f0ee;--alert:#96261b;--alert-tint:#fbebe8}
@media (prefers-color-scheme:dark){:root{--paper:#14171c;--card:#1c2027;--ink:#e9e7e1;--muted:#a6abb7;
--line:#2f353f;--edge:#757d8c;--accent:#7fd0c7;--on-accent:#0e2423;--tint:#1b2f30;--alert:#ffb0a5;--alert-tint:#38211f}}
*{box-sizing:border-box}
body{margin:0;background:var(--paper);color:var(--ink);font:1rem/1.55 system-ui,sans-serif;overflow-wrap:break-word}
main{max-width:58rem;margin:0 auto;padding:2.5rem 1.25rem 4rem}
h1,h2{font-family:ui-serif,Georgia,serif;font-weight:600;line-height:1.2}
h1{font-size:clamp(1.7rem,5vw,2.3rem);margin:0 0 .75rem}
h2{font-size:1.25rem;margin:2rem 0 .75rem}
p{margin:0 0 1rem}
a{color:var(--accent);text-underline-offset:.15em}
:focus-visible{outline:3px solid var(--accent);outline-offset:2px}
.lead{color:var(--muted);font-size:1.1rem;max-width:42rem}
.hint{color:var(--muted);font-size:.9rem}
.panel{background:var(--card);border:1px solid var(--line);border-radius:.75rem;padding:clamp(1.25rem,4vw,2rem)}
.panel>:last-child{margin-bottom:0}
.narrow{max-width:30rem;margin:0 auto}
.narrow h1{font-size:1.65rem}
.alert{background:var(--alert-tint);color:var(--alert);border-radius:.5rem;padding:.7rem 1rem}
.field{display:block;margin:0 0 1rem}
.field label{display:block;font-weight:600;margin-bottom:.25rem}
.field .hint{display:block;margin-top:.25rem}
input{font:inherit;color:inherit;background:var(--card);border:1px solid var(--edge);border-radius:.5rem;padding:.55rem .75rem;width:100%}
fieldset{border:0;margin:0 0 1rem;padding:0;min-width:0}legend{font-weight:600;padding:0;margin-bottom:.25rem}
.choice{display:flex;gap:.6rem;align-items:baseline;padding:.3rem 0}.choice input{width:auto;accent-color:var(--accent)}
button,.button{display:inline-block;font:inherit;font-weight:600;text-decoration:none;cursor:pointer;border-radius:.5rem;
padding:.55rem 1.1rem;border:1px solid var(--accent);background:var(--accent);color:var(--on-accent)}
.quiet{background:none;color:var(--accent)}
.actions{display:flex;flex-wrap:wrap;gap:.6rem;align-items:center;margin:1.25rem 0 0}
form+p{margin-top:1.25rem}
.cards{list-style:none;margin:1.25rem 0;padding:0;display:grid;gap:.9rem;grid-template-columns:repeat(auto-fill,minmax(min(16rem,100%),1fr))}
.cards li{position:relative;background:var(--card);border:1px solid var(--line);border-radius:.75rem;padding:1rem 1.15rem}
.cards li:hover{border-color:var(--accent)}
.cards a{font-weight:600;text-decoration:none}
.cards a::after{content:"";position:absolute;inset:0}
.cards p{margin:.3rem 0 0}
.pager{display:grid;grid-template-columns:1fr auto 1fr;gap:.75rem;align-items:center;margin-top:1.5rem}
.pager [rel=prev]{justify-self:start}.pager .hint{grid-column:2}.pager [rel=next]{justify-self:end}
.search{display:flex;gap:.6rem;align-items:end;max-width:36rem;margin-bottom:1.5rem}
.search .field{flex:1;margin:0}
dt{font-weight:600}dd{margin:0 0 .6rem;white-space:pre-wrap}
code{font:.95em ui-monospace,monospace}
.qr{display:block;width:12rem;margin:0 auto 1rem;border-radius:.5rem}
.codes{columns:9rem 2;list-style:none;background:var(--tint);border-radius:.5rem;padding:1rem;line-height:2;text-align:center}
`.replaceAll('\n', '');
