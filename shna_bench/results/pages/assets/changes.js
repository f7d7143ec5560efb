// What an update changed: the rows of changes.csv, and the ids that were retired.
const REASONS = { anchor: "an anchor", answer: "an answer", evidence: "the evidence", gone: "an account that is gone" };
const CHANGES_OPEN = 10; // a longer list starts folded

const changes = (review.changes ?? []).map((row) => {
  const named = (column) => {
    const name = row[`${column.replace("previous_", "")}_network`];
    return row[column] ? accountOf(networkNamed(name) ?? { name, values: [], byId: new Map() }, row[column]) : undefined;
  };
  const change = { ...row, ...bySide(named), previous: bySide((side) => named(`previous_${side}`)) };
  change.gone = (row.gone ? row.gone.split(" ") : []).map(named);
  for (const person of new Set([change.left, change.right, change.previous.left, change.previous.right].map((own) => own?.person))) {
    if (person) (person.changes ??= []).push(change);
  }
  return change;
});

function changeWords(change) {
  const { reason, previous, gone, retired_person: id } = change, inFull = (account) => `${account.id} (${account.network.name})`;
  return [
    gone.length && reason === "gone" ? "" : `Because of ${REASONS[reason] ?? reason}.`,
    ...SIDES.map((side) => previous[opposite(side)] && `${nameOf(change[side])} was with ${previous[opposite(side)].id}.`),
    ...gone.map((account) => `${inFull(account)} is gone.`),
    id && retiredWords(Number(id)),
  ].filter(Boolean).join(" ");
}

const retiredWords = (id) => (retired.get(id) ? `Person ${id} was merged into person ${retired.get(id)}.` : `Person ${id} is retired.`);

function changeTable(rows) {
  const row = (change) => {
    const score = change.score ? Number(change.score) : isHeld(change.left) && isHeld(change.right) ? pairOf(change.left, change.right).score : undefined;
    const isKnown = score === 1 && change.reason !== "evidence";
    const cells = [...SIDES.map((side) => accountLink(change[side])), changeWords(change)].map((own) => el("td", {}, own));
    return el("tr", {}, cells, el("td", { class: "number" }, isKnown ? "known" : score !== undefined && scoreText(score)));
  };
  return el("div", { class: "long" }, el("table", { class: "full" }, rows.map(row)));
}

function setUpChanges() {
  const lists = Object.entries(review.change_counts ?? {}).map(([kind, count]) => {
    const rows = changes.filter((change) => change.change === kind);
    return folding(`${whole(count)} ${kind}`, () => [changeTable(rows), rows.length < count && soft("The rest are in changes.csv.")], count <= CHANGES_OPEN);
  });
  const item = ([id, into]) => el("li", {}, retiredWords(id), into > 0 && button("Show", () => moveTo({ view: "persons", query: `person ${into}`, open: null }), { class: "link" }));
  const ids = retired.size > 0 && folding(`Ids that were retired or merged`, () => el("ul", { class: "long" }, [...retired].map(item)), retired.size <= CHANGES_OPEN);
  fill(byId("changes"), el("h2", {}, "Changes since the earlier run"), lists, ids).hidden = !lists.length && !ids;
}
