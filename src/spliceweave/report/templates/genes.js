// The gene table. report/genes.py packs its rows, and pictures that are already drawn.
// Names are users' text, so they enter the page as text nodes only.

const PAGE_SIZE = 10;
const STRANDS = { "1": "+", "-1": "−", "0": "?" };

const byId = (id) => document.getElementById(id);
const table = byId("gene-table");
const packs = document.querySelectorAll("script.pack");
const perPack = Number(table.dataset.perPack);
const kinds = [...byId("kind").querySelectorAll("[data-colour]")];
const whole = new Intl.NumberFormat("en").format;

async function unpack(script) {
  const text = atob(script.textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).json();
}

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

function swatch(kind) {
  const made = element("i", "swatch");
  made.style.background = kinds.find((option) => option.value === kind).dataset.colour;
  return made;
}

const genes = (await unpack(byId("rows"))).map((row, number) => {
  const [name, contig, start, end, strand, transcripts, exons, events, isoforms, members, others] = row;
  const eventCount = events.reduce((sum, count) => sum + count, 0);
  const words = `\n${[name, contig, ...isoforms, ...members.flat(), ...others].join("\n")}\n`.toLowerCase();
  const counts = { transcripts, exons, eventCount, isoformCount: isoforms.length };
  return { number, name, contig, start, end, strand, events, isoforms, members, others, words, ...counts };
});
const view = { sort: "transcripts", sign: -1, page: 0, found: [], open: null };

// A whole name wins over a place, and that over a part of a name.
function search(query) {
  if (!query) return genes;
  const named = genes.filter((gene) => gene.words.includes(`\n${query}\n`));
  if (named.length) return named;
  const place = query.match(/^(.+):\s*(\d[\d,]*)(?:\s*(?:-|–|\.\.)\s*(\d[\d,]*))?$/);
  if (place) {
    const [from, to] = [place[2], place[3] ?? place[2]].map((n) => Number(n.replaceAll(",", "")));
    const overlaps = (gene) => gene.start <= to && from <= gene.end;
    const there = genes.filter((gene) => overlaps(gene) && gene.contig.toLowerCase() === place[1]);
    if (there.length) return there;
  }
  return genes.filter((gene) => gene.words.includes(query));
}

function refresh() {
  const wanted = byId("kind").value;
  const kind = kinds.findIndex((option) => option.value === wanted);
  view.found = search(byId("search").value.trim().toLowerCase())
    .filter((gene) => !wanted || (kind < 0 ? gene.eventCount : gene.events[kind]))
    .sort((a, b) => view.sign * (a[view.sort] - b[view.sort]));
  for (const header of table.querySelectorAll("[data-sort]")) {
    const order = view.sign > 0 ? "ascending" : "descending";
    header.setAttribute("aria-sort", header.dataset.sort === view.sort ? order : "none");
  }
  turnTo(0);
}

function turnTo(page) {
  const total = view.found.length;
  const [first, stop] = [page * PAGE_SIZE, Math.min((page + 1) * PAGE_SIZE, total)];
  view.page = page;
  table.tBodies[0].replaceChildren(...view.found.slice(first, stop).map(geneRow));
  const shown = `${whole(first + 1)}–${whole(stop)} of ${whole(total)}`;
  byId("count").textContent = total ? shown : "No gene matches";
  byId("previous").disabled = page === 0;
  byId("next").disabled = stop === total;
}

function geneRow(gene) {
  const events = gene.events.flatMap((count, kind) => {
    const name = kinds[kind].value;
    const times = count > 1 ? ` ×${count}` : "";
    return count ? [element("span", "mark", swatch(name), name, times)] : [];
  });
  const counts = [gene.transcripts, gene.exons, gene.isoformCount];
  const row = element(
    "tr",
    gene === view.open ? "chosen" : "",
    element("td", "", element("button", "", gene.name)),
    element("td", "names", `${gene.contig}:${whole(gene.start)}–${whole(gene.end)}`),
    element("td", "", STRANDS[gene.strand]),
    ...counts.map((count) => element("td", "number", whole(count))),
    element("td", "", ...events),
  );
  row.dataset.gene = gene.number;
  row.onclick = () => open(gene).then(() => byId("picture").scrollIntoView({ block: "nearest" }));
  return row;
}

function eventRow([kind, place, ...numbers]) {
  const cells = numbers.map((value) => element("td", "number", value));
  return element("tr", "", element("td", "", swatch(kind), kind), element("td", "", place), ...cells);
}

function isoformRow(cells) {
  return element("tr", "", ...cells.map((cell, column) => element("td", column < 3 ? "" : "number", cell)));
}

function memberItems({ isoforms, members, others }) {
  const groups = [...isoforms.map((name, number) => [name, members[number]]), ["No isoform", others]];
  return groups
    .filter(([, names]) => names.length)
    .map(([title, names]) => element("li", "", element("b", "", title), `: ${names.join(", ")}`));
}

async function open(gene) {
  view.open = gene;
  for (const row of table.tBodies[0].rows) {
    row.classList.toggle("chosen", Number(row.dataset.gene) === gene.number);
  }
  const pack = await unpack(packs[Math.floor(gene.number / perPack)]);
  if (view.open !== gene) return; // Another was asked for meanwhile.
  const [picture, events, isoforms] = pack[gene.number % perPack];
  const drawn = new DOMParser().parseFromString(picture, "image/svg+xml");
  byId("picture").replaceChildren(drawn.documentElement);
  byId("download").href = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(picture)}`;
  byId("download").download = `${gene.name}.svg`;
  byId("events").tBodies[0].replaceChildren(...events.map(eventRow));
  byId("events").hidden = !events.length;
  byId("members").replaceChildren(...memberItems(gene));
  byId("isoforms").tBodies[0].replaceChildren(...isoforms.map(isoformRow));
  byId("isoforms").hidden = !isoforms.length;
  byId("gene").hidden = false;
}

function filter() {
  refresh();
  if (view.found.length) open(view.found[0]);
  else [view.open, byId("gene").hidden] = [null, true];
}

byId("search").oninput = byId("kind").onchange = filter;
byId("previous").onclick = () => turnTo(view.page - 1);
byId("next").onclick = () => turnTo(view.page + 1);
for (const header of table.querySelectorAll("[data-sort]")) {
  header.onclick = () => {
    const sort = header.dataset.sort;
    view.sign = sort === view.sort ? -view.sign : sort === "number" ? 1 : -1;
    view.sort = sort;
    refresh();
  };
}
for (const link of document.querySelectorAll("a[data-search], a[data-kind]")) {
  link.onclick = () => {
    byId("search").value = link.dataset.search ?? "";
    byId("kind").value = link.dataset.kind ?? "";
    filter();
  };
}

refresh();
open(genes[table.dataset.showcase]);
