"""The style sheets of the report and of notebook output."""

from chal._views.markup import Markup

# Everything is under .chal, so that it can sit inside a notebook's page.
COMPONENTS = Markup("""
.chal{--ink:#1c2430;--quiet:#566070;--line:#d9dee6;--wash:#f4f6f9;--link:#1f5fa8;color:var(--ink);
 background:#fff;font:15px/1.5 system-ui,-apple-system,"Segoe UI",Roboto,"Helvetica Neue",sans-serif}
.chal code{font:13px/1.5 ui-monospace,Menlo,Consolas,"DejaVu Sans Mono",monospace;color:inherit;
 background:none;overflow-wrap:anywhere;white-space:pre-wrap}
.chal a{color:var(--link);text-underline-offset:2px}
.chal p{margin:8px 0}
.chal .quiet{color:var(--quiet);font-size:13px;font-weight:400}
.chal code+.quiet,.chal b+.quiet{margin:0 5px}
.chal .notice{border-left:4px solid #b97400;background:#fff6e3;padding:8px 12px;white-space:pre-wrap;
 overflow-wrap:anywhere}
.chal .scroll{overflow:auto;max-height:82vh;width:fit-content;max-width:100%;margin:10px 0;
 border:1px solid var(--line);border-radius:8px}
.chal table{border-collapse:separate;border-spacing:0;margin:0;table-layout:auto;font-size:14px;color:inherit}
.chal th,.chal td{padding:5px 11px;border-bottom:1px solid var(--line);text-align:left;background:#fff}
.chal tbody:last-child tr:last-child>*{border-bottom:0}
.chal th{font-weight:400}
.chal thead th{position:sticky;top:0;z-index:2;background:var(--wash);font-weight:600}
.chal .grid td,.chal .grid thead th+th{text-align:center;white-space:nowrap;min-width:22px;
 border-left:1px solid var(--line)}
.chal .grid tr>th:first-child{position:sticky;left:0;z-index:1;white-space:nowrap}
.chal .grid th>div{width:max-content;max-width:clamp(min(44vw,560px),100vw - 480px,560px);
 white-space:normal}
.chal .grid thead tr>th:first-child{z-index:3}
.chal .grid .figure>*{background:var(--wash);font-weight:600}
.chal .grid .kept{background:#dff3e6;color:#14633a;font-weight:700}
.chal .grid .dropped{color:#a8291d}
.chal .grid .quiet{white-space:nowrap}
.chal .values code{white-space:nowrap}
.chal .values td:last-child code{white-space:pre-wrap;display:inline-block;overflow-wrap:break-word}
.chal .goals{display:flex;flex-wrap:wrap;gap:6px;list-style:none;padding:0;margin:10px 0}
.chal .goals li{background:var(--wash);border:1px solid var(--line);border-radius:6px;
 padding:2px 8px;margin:0}
.chal summary{cursor:pointer}
""")

PAGE = Markup("""
body{margin:0}
main{max-width:1080px;margin:0 auto;padding:24px 28px 64px}
h1{font-size:26px;line-height:1.2;margin:0;overflow-wrap:anywhere}
h2{margin:22px 0 4px;padding-top:16px;border-top:2px solid var(--ink)}
.chal h2{line-height:1}
.chal h2 code{font-size:18px;font-weight:700}
h3{font-size:17px;margin:26px 0 6px}
h4{font-size:14px;margin:16px 0 4px;overflow-wrap:anywhere}
.card{border:1px solid var(--line);border-radius:8px;margin:8px 0;padding:0 14px}
.card>summary{padding:9px 0}
.card[open]{padding-bottom:10px}
.card:has(:target),.lines tr:target>*{background:#fffbea}
.card>div{scroll-margin-top:60px}
pre{font:13px/1.4 ui-monospace,Menlo,Consolas,"DejaVu Sans Mono",monospace;background:var(--wash);
 margin:6px 0;padding:10px 12px;border-radius:6px;overflow:auto;max-height:70vh}
.reasons{list-style:none;padding:0;margin:0}
.reasons>li{padding:7px 0;border-top:1px solid var(--line)}
.reasons ul{margin:2px 0;padding-left:36px}
.chal .lines th{color:var(--quiet);text-align:right;vertical-align:top;background:var(--wash)}
.chal .lines b code{font-weight:700}.chal .lines th code{white-space:nowrap}
.chal .lines tr>*{border:0;padding:2px 11px}
article h2{font-size:20px}
.note{margin:4px 0}.note::first-letter{text-transform:uppercase}
article .scroll{max-height:none}
.chal .plan tr>*+*{text-align:center;border-left:1px solid var(--line);white-space:nowrap}
.chal .plan tr>th:first-child{position:sticky;left:0;font-weight:600;background:var(--wash)}
.chal .plan thead th{z-index:auto;position:static}
.groups{display:grid;grid-template-columns:repeat(auto-fill,minmax(130px,1fr));gap:10px;margin:8px 0}
.groups>div{border:1px solid var(--line);border-radius:8px;overflow:hidden;overflow-wrap:anywhere}
.groups b{display:block;padding:5px 11px;background:var(--wash);border-bottom:1px solid var(--line)}
.groups ul{list-style:none;margin:0;padding:0}.groups li{padding:2px 11px}
.chal .tinted{background:#fff5f0}.chal .marked,.chal .plan tr>th.marked{background:#fde0d6;font-weight:600}
.marked a{background:#a8291d;color:#fff;font-size:11px;padding:1px 5px;border-radius:9px;text-decoration:none}
article i{color:var(--link);font-size:13px;font-weight:400}
.drops{padding-left:2.2em;margin:0;overflow-wrap:anywhere}.drops>li{padding:4px 0}
.drops>li::marker{color:#a8291d;font-weight:700}.drops>li:target{background:#fffbea}
.drops ul{margin:0;padding-left:20px;font-size:14px}
.solver{margin-top:36px}.solver>summary{font-size:20px;font-weight:700}
figure{display:flex;flex-wrap:wrap;gap:4px 24px;align-items:flex-start;margin:0}
figure>svg{flex:1 1 320px;max-width:560px}
figcaption{flex:1 1 260px;min-width:0}
svg text{font-size:12px;fill:var(--quiet)}
svg .axis{font-size:13px;font-weight:700;fill:var(--ink)}
svg .rule{stroke:#e7ebf0}svg .zero{stroke:#9aa3b1}svg .frame{fill:none;stroke:#9aa3b1}
@media(max-width:640px){main{padding:16px 12px 40px}
 .chal .plan{font-size:13px}.chal th,.chal td{padding:5px}
 .chal .grid td,.chal .grid thead th+th{min-width:14px}}
@media print{main{padding:0}*{print-color-adjust:exact}
 .chal .scroll,pre{max-height:none;overflow:visible}pre{white-space:pre-wrap}
 .chal .plan tr>*{padding:3px 6px;white-space:normal}
 .solver:not([open]){display:none}.solver,article+article{break-before:page}
 h2,h3,h4{break-after:avoid}tr,.groups>div,.drops>li{break-inside:avoid}}
""")
