// The run's persons, to search, filter and sort, beside the one that is open. The list stays as it is while you answer.
const ROWS = 15;

function personsView() {
  const pairsOf = (person, ...groups) => person.accounts.flatMap((account) => account.pairs.filter((pair) => groups.includes(pair.group)));
  const isUnmatched = ({ accounts }) => accounts.every((own) => (networks.length > 1 ? own.network === accounts[0].network : own === accounts[0]));
  const lowest = (scores) => (scores.length ? scores.reduce((a, b) => Math.min(a, b)) : undefined);

  // A match that the page leaves out has a score below 1 on its accounts.
  function scoresOf(person) {
    const stored = person.accounts.map(({ network, index }) => network.score?.[index] ?? 1).filter((score) => score !== 1);
    const [match, doubt] = [[...pairsOf(person, "links").map((pair) => pair.score), ...stored], pairsOf(person, "doubted").map((pair) => pair.score)].map(lowest);
    return { match, doubt, best: isUnmatched(person) ? bestFirst(pairsOf(person, "candidates", "questions"))[0]?.score : undefined };
  }

  const FILTERS = {
    new: ["New matches", (person) => person.scores.match !== undefined],
    unmatched: ["Unmatched", isUnmatched],
    doubted: ["Doubted anchors", (person) => person.scores.doubt !== undefined],
    changed: ["Changed", (person) => person.changes],
    all: ["Everyone", () => true],
  };
  const search = el("input", {
    type: "search", placeholder: "Search everyone, by an id or any value", "aria-label": "Search", autocomplete: "off",
    oninput: () => moveTo({ query: search.value, first: 0, open: null }, false),
  });
  const filter = el("select", { "aria-label": "Show", onchange: () => moveTo({ filter: filter.value, query: "", order: null, first: 0, open: null }) });
  const table = el("table", { class: "full list" }), pager = el("div", { class: "row" }), detail = el("div", { class: "card", id: "person" });
  const count = networks.reduce((sum, network) => sum + (network.count ?? Infinity), 0), held = whole(everyAccount.length);
  const note = everyAccount.length < count && soft(`This page holds ${count < Infinity ? `${held} of the ${whole(count)}` : held} accounts. persons.csv has all.`);
  const panes = el("div", { class: "panes" }, el("div", { class: "card" }, el("div", { class: "row" }, search, filter), note, table, pager), detail);
  byId("persons").append(panes);
  let lists, shown, shownFor;

  function setUp() {
    for (const person of everyPerson) person.scores = scoresOf(person);
    lists = new Map(Object.entries(FILTERS).map(([name, [, has]]) => [name, everyPerson.filter(has)]).filter(([, persons]) => persons.length));
    fill(filter, [...lists].map(([value, persons]) => el("option", { value }, `${FILTERS[value][0]} (${whole(persons.length)})`)));
  }

  const filterName = () => (lists.has(place.filter) ? place.filter : lists.has("new") ? "new" : "all");
  const order = () => place.order ?? (place.query?.trim() ? undefined : ["score", filterName() === "doubted" ? 1 : -1]);

  function select() {
    const [column, direction] = order() ?? [], asked = JSON.stringify([filterName(), place.query, column, direction]);
    if (asked === shownFor) return;
    const scoreOf = (person) => person.scores.doubt ?? person.scores.match ?? person.scores.best ?? (isUnmatched(person) ? -Number.MAX_VALUE : Number.MAX_VALUE);
    const found = place.query?.trim() ? personsMatching(place.query) : lists.get(filterName());
    const valued = found.map((person) => [person, column === "score" ? scoreOf(person) : person.id]);
    [shown, shownFor] = [(column ? valued.sort((a, b) => direction * Math.sign(a[1] - b[1])) : valued).map(([person]) => person), asked];
  }

  // Of the accounts that a search finds, the one whose id was typed.
  const accountIn = ({ accounts }) => accounts.find(({ id }) => id === place.query?.trim()) ?? accounts[0];

  function current() {
    const open = place.open && networks[place.open[0]]?.byId.get(place.open[1]), first = shown[place.first ?? 0];
    return open?.person ? open : first && accountIn(first);
  }

  function step(by) {
    const at = Math.max(Math.min(shown.indexOf(current()?.person) + by, shown.length - 1), 0);
    place.first = at - (at % ROWS);
    if (shown.length) openAccount(accountIn(shown[at]), false);
  }

  function heading(name) {
    const [column, direction] = order() ?? [], sort = () => moveTo({ order: [name, name === column ? -direction : name === "score" ? -1 : 1], first: 0 }, false);
    const state = name === column && (direction > 0 ? "ascending" : "descending");
    return el("th", { class: name === "score" ? "number" : "person", "aria-sort": state }, button([name, state && (direction > 0 ? " ▲" : " ▼")], sort));
  }

  function row(person, open) {
    const { accounts, scores: { match, doubt, best } } = person, show = () => openAccount(accountIn(person));
    const score = doubt ?? match ?? best, kind = doubt !== undefined ? "doubted" : isUnmatched(person) ? "unmatched" : match === undefined && "known";
    const isChanged = !areSame(answers.persons.of(accounts[0]), accounts);
    const isConfirmed = accounts.some((own) => answers.persons.ties.get(own)?.some((tie) => "said" in tie && !tie.isEarlier));
    return el(
      "tr",
      { tabindex: 0, "aria-current": person === open?.person && "true", onclick: show, onkeydown: (event) => event.key === "Enter" && show() },
      el("td", {}, person.id),
      el("td", {}, el("span", { class: "id" }, accounts.slice(0, 5).map((own) => own.id).join(" · ")), el("small", {}, accounts.map(labelOf).find(Boolean))),
      el(
        "td",
        { class: "number" },
        score !== undefined && scoreText(score),
        isChanged ? el("div", { class: "no" }, "changed") : isConfirmed ? el("div", { class: "yes" }, "confirmed") : el("div", { class: "soft" }, kind),
      ),
    );
  }

  function draw() {
    if (!lists) setUp();
    select();
    const first = place.first ?? 0, open = current(), rows = shown.slice(first, first + ROWS).map((person) => row(person, open));
    const turn = (label, to) => button(label, () => moveTo({ first: to, open: null }, false), { disabled: to < 0 || to >= shown.length });
    if (search.value !== (place.query ?? "")) search.value = place.query ?? "";
    filter.value = place.query?.trim() ? "all" : filterName();
    fill(table, el("thead", {}, el("tr", {}, heading("person"), el("th", {}, "accounts"), heading("score"))), el("tbody", {}, rows));
    const range = rows.length ? `${whole(first + 1)}–${whole(first + rows.length)} of ` : "";
    fill(pager, el("span", { class: "soft grow", role: "status" }, range, counted(shown.length, "person")), turn("Previous", first - ROWS), turn("Next", first + ROWS));
    panes.classList.toggle("open", Boolean(place.open));
    detail.hidden = !open;
    const back = button("← All", () => moveTo({ open: null }), { class: "back" });
    if (open) fill(detail, back, personCard(open, roomIn(detail) > 0 ? roomIn(detail) : roomIn(panes)));
  }

  // No key answers here. A letter goes to the search, wherever the focus was.
  function type() {
    if (place.open && !search.offsetParent) moveTo({ open: null });
    search.focus();
    search.select();
  }

  return { draw, type, keys: { ArrowDown: () => step(1), ArrowUp: () => step(-1) } };
}
