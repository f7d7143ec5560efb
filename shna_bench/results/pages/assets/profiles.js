// Two users' profiles side by side: a row for each field, then one for the attributes that are in none.
const POSTS = "number of posts", PLACES = "usual places";

// An account's attributes, number of posts and usual places, as a map from name to text. Other values may stand for its `own`.
function factsOf({ network: { attributes, values, posts, places }, index }, own = values[index]) {
  const facts = new Map(Object.entries(own ?? {}).map(([number, text]) => [attributes[number], text]));
  if (posts?.[index] !== undefined) facts.set(POSTS, whole(posts[index]));
  if (places?.[index]) facts.set(PLACES, places[index]);
  return facts;
}

// Weights between networks are for the merged values of a person's accounts in each.
const isMerged = (pair, side) => Boolean(pair[side].compared && (!pair.right || (pair.weights && pair.left.network !== pair.right.network)));
const factsIn = (pair, side) => factsOf(pair[side], isMerged(pair, side) ? pair[side].compared : undefined);

// The words that many users on this page have in an attribute, going by a sample.
function commonIn(network, name) {
  const number = network.attributes.indexOf(name), cache = (network.common ??= new Map());
  if (!cache.has(name)) cache.set(name, commonWords(network.values.slice(0, 2000).flatMap((own) => own[number] ?? [])));
  return cache.get(name);
}

// The aligner's fields, with those that share an attribute next to each other. `index` is a field's place in a pair's weights.
function comparedFields(alignment) {
  const rest = alignment.fields.map((field, index) => ({ ...field, index })), ordered = [];
  const size = (field) => field.left.length + field.right.length;
  const overlap = (a, b) => SIDES.flatMap((side) => a[side].filter((name) => b[side].includes(name))).length / size(a);
  const place = (field) => Math.max(...field.left.map((name) => alignment.left.attributes.indexOf(name))); // names come first
  rest.sort((a, b) => place(a) - place(b) || size(a) - size(b));
  while (rest.length) {
    const closeness = rest.map((field) => ordered.reduce((sum, earlier) => sum / 2 + overlap(field, earlier), 0));
    ordered.push(...rest.splice(closeness.indexOf(Math.max(...closeness)), 1));
  }
  return ordered;
}

// The rows that these pairs share. Attributes that the aligner did not compare pair by equal names, and have no weight.
// A row has each side's names, and under `fresh` those that no row above shows.
function rowsFor(pairs) {
  const present = (side) => new Set(pairs.flatMap((pair) => [...factsIn(pair, side).keys()]));
  const [{ alignment }] = pairs, names = bySide(present), compared = comparedFields(alignment);
  const isIn = (fields, side, name) => fields.some((field) => field[side].includes(name));
  const isFree = (side, name) => [...alignment[side].attributes, POSTS, PLACES].includes(name) && !isIn(compared, side, name);
  const alike = [...new Set([...names.left, ...names.right])].filter((name) => SIDES.every((side) => isFree(side, name)));
  const fields = [...compared, ...alike.map((name) => ({ left: [name], right: [name] }))].filter((field) =>
    SIDES.some((side) => field[side].some((name) => names[side].has(name))),
  );
  const notIn = (above, own) => bySide((side) => [...own[side]].filter((name) => !isIn(above, side, name)));
  const rows = fields.map((field, at) => ({ ...field, fresh: notIn(fields.slice(0, at), field) })), rest = notIn(fields, names);
  return rest.left.length || rest.right.length ? [...rows, { ...rest, fresh: rest, isUnpaired: true }] : rows;
}

// One scale for all bars, so that they can be compared from pair to pair.
const weightRange = GROUPS.flatMap((group) => everyPair(group)).reduce(
  ([low, high], { weights = [] }) => [Math.min(low, ...weights), Math.max(high, ...weights)],
  [0, 0],
);

// What a row holds for one pair. Its values can agree if both are there and the aligner does not weigh them against.
function compare(row, pair, facts) {
  const has = (side) => row[side].filter((name) => facts[side]?.has(name));
  const texts = bySide((side) => has(side).filter((name) => !isVector(pair[side].network, name)).map((name) => facts[side].get(name)).join(" "));
  const weight = SIDES.every((side) => has(side).length) ? pair.weights?.[row.index] : undefined;
  const mayAgree = Boolean(texts.left && texts.right) && !(weight < 0);
  return { ...row, texts, weight, mayAgree, isEqual: mayAgree && !row.isUnpaired && areEqual(texts.left, texts.right) };
}

// A value is shown once, so it is marked against all that it is compared with.
function markedValue(pair, side, name, text, rows) {
  const own = isVector(pair[side].network, name) ? [] : rows.filter((row) => row.mayAgree && row[side].includes(name));
  if (own.some((row) => row.isEqual)) return el("mark", {}, breakable(text));
  if (!own.length || datesIn(text).length) return breakable(text); // the parts of unequal dates say little
  const common = own.flatMap((row) => SIDES.flatMap((each) => row[each].flatMap((one) => [...commonIn(pair[each].network, one)])));
  return marked(text, own.map((row) => row.texts[opposite(side)]).join(" "), new Set(common));
}

const entry = (name, value) => el("div", {}, el("dt", {}, name), el("dd", { dir: "auto" }, value));

// `pair` may lack a side, to show one user alone in the same rows.
function profileTable(pair, layout, header) {
  const facts = bySide((side) => (side in pair ? factsIn(pair, side) : undefined));
  const rows = layout.map((row) => compare(row, pair, facts));

  function cell(row, side) {
    const value = (name) => (facts[side].has(name) ? markedValue(pair, side, name, facts[side].get(name), rows) : "–");
    const above = row[side].filter((name) => !row.fresh[side].includes(name));
    const shown = row.fresh[side].filter((name) => !row.isUnpaired || facts[side].has(name));
    const entries = shown.map((name) => entry(name, value(name)));
    return el("td", { class: side }, above.length > 0 && el("small", { class: "above" }, `↑ ${above.join(", ")}`), el("dl", {}, entries));
  }

  function tableRow(row) {
    const { weight } = row, kind = row.isUnpaired ? "unpaired" : weight > 0 ? "for" : weight < 0 && "against";
    const bar = weight !== undefined && [track(Math.min(weight, 0), Math.max(weight, 0), ...weightRange), el("small", {}, factor(weight))];
    return el("tr", { class: kind }, SIDES.map((side) => facts[side] && cell(row, side)), pair.weights && el("td", { class: "weight" }, bar));
  }

  return el("table", { class: "profile" }, header, el("tbody", {}, rows.map(tableRow)));
}

const weightsMeaning = (alignment) =>
  alignment.fields.length > 0 &&
  soft("×10 means that such values are ten times likelier for one person than for two, and ÷10 the reverse.");

function profiles(pair) {
  const source = (side) => [pair[side].network.name, isMerged(pair, side) && `, merged from ${1 + pair[side].further.length} accounts`];
  const rows = rowsFor([pair]), ids = SIDES.map((side) => el("th", {}, el("small", {}, source(side)), idTag(pair[side])));
  return rows.length > 0 && profileTable(pair, rows, el("thead", {}, el("tr", {}, ids, pair.weights && el("th", { class: "weight" }))));
}
