/** What the demos add to the look of the ready-made pages. */
export const STYLES = `
body{display:flex;flex-direction:column;min-height:100vh}main{flex:1;width:100%}
header{background:var(--card);border-bottom:1px solid var(--line)}
header>div{max-width:58rem;margin:0 auto;padding:.7rem 1.25rem;display:flex;flex-wrap:wrap;align-items:center;gap:.35rem 2rem}
header a{text-decoration:none;padding:.25rem 0}header nav a{color:var(--ink)}header a:hover,header [aria-current]{text-decoration:underline;text-underline-offset:.4em}
header nav{flex-wrap:wrap}header nav,.visitor{display:flex;align-items:center;gap:0 1.25rem}.visitor{margin-left:auto;gap:.9rem}
.visitor>:first-child{max-width:7rem;overflow:hidden;text-overflow:ellipsis;white-space:nowrap}
.visitor button,.visitor .button{padding:.25rem .75rem;max-width:none}
.brand{font:600 1.15rem ui-serif,Georgia,serif}
@media (max-width:44rem){header>div{column-gap:.75rem}header nav{order:3;width:100%}main{padding-top:1.5rem}}
footer{padding:1.25rem;text-align:center}
.tags{display:flex;flex-wrap:wrap;gap:.5rem;list-style:none;margin:0 0 1.25rem;padding:0}
.tag{background:var(--tint);color:var(--accent);border-radius:1rem;padding:.15rem .75rem;font-size:.9rem}
section.panel{margin-top:1rem}section.panel h2{margin-top:0}
table{width:100%;border-collapse:collapse;background:var(--card);border:1px solid var(--line);margin:1.25rem 0}
th,td{text-align:left;vertical-align:baseline;padding:.6rem .8rem;border-bottom:1px solid var(--line)}
thead th{color:var(--muted);font-size:.9rem}tbody th{font-weight:600;overflow-wrap:anywhere;width:45%}.number{text-align:right}time{white-space:nowrap}
.links{display:flex;flex-wrap:wrap;gap:.1rem 1rem}.links a{white-space:nowrap}
select{font:inherit;color:inherit;background:var(--card);border:1px solid var(--edge);border-radius:.5rem;padding:.55rem .75rem;width:100%}
@media (max-width:34rem){th,td{padding:.5rem}.wide{display:none}}
`.replaceAll('\n', '');
