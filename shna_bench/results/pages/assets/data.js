// review.json as objects. An account is a user of one network, and an alignment is what was found between two networks, or within one.
const review = JSON.parse(document.getElementById("review").textContent);
const SIDES = ["left", "right"];
const bySide = (make) => ({ left: make("left"), right: make("right") });
const opposite = (side) => (side === "left" ? "right" : "left");
const otherOf = (pair, account) => (pair.left === account ? pair.right : pair.left);
const bestFirst = (pairs) => pairs.toSorted((a, b) => (b.score ?? -Infinity) - (a.score ?? -Infinity));
const append = (lists, key, item) => (lists.get(key) ?? lists.set(key, []).get(key)).push(item);

const networks = review.networks ?? SIDES.map((name) => ({ name, ...review.users[name] }));
const areSeveral = networks.length > 2;
for (const [place, network] of networks.entries()) {
  const accounts = network.ids.map((id, index) => ({ network, id, index, pairs: [], anchored: undefined, person: undefined }));
  Object.assign(network, { place, accounts, byId: new Map(accounts.map((account) => [account.id, account])) });
  for (const [further, main] of network.main ?? []) {
    accounts[further].main = accounts[main];
    (accounts[main].further ??= []).push(accounts[further]);
  }
  for (const [index, values] of network.compared ?? []) accounts[index].compared = values;
}
const everyAccount = networks.flatMap((network) => network.accounts);
const networkNamed = (name) => networks.find((network) => network.name === name);

// An account that the page does not hold has only its id.
function accountOf(network, id) {
  if (!network.byId.has(id)) network.byId.set(id, { network, id, pairs: [] });
  return network.byId.get(id);
}
const isHeld = (account) => account.index !== undefined;

// Where a pair is in several groups, the first has most to say about it. The last two have likeness as their score.
const GROUPS = ["links", "doubted", "questions", "candidates", "rivals", "better", "nearest"];

function alignmentFrom(stored) {
  const alignment = { fields: [], ...stored, ...bySide((side) => networks[stored[side]]) };
  alignment.rivals = stored.rivals.map(([left, right, score]) => ({ left, right, score }));
  for (const group of GROUPS) {
    for (const [index, pair] of (alignment[group] ??= []).entries()) {
      Object.assign(pair, { left: alignment.left.accounts[pair.left], right: alignment.right.accounts[pair.right], alignment, group, index });
      if (group === "better" || group === "nearest") [pair.likeness, pair.score] = [pair.score, undefined];
      for (const side of SIDES) pair[side].pairs.push(pair);
    }
  }
  return alignment;
}

const between = (review.alignments ?? [{ ...review, left: 0, right: 1 }]).map(alignmentFrom);
const alignments = [...between, ...(review.within ?? []).map(alignmentFrom)];
const everyPair = (group, among = alignments) => among.flatMap((alignment) => alignment[group]);
const matches = bestFirst(everyPair("links", between.length ? between : alignments)); // those of links.csv on this page
const matchCount = review.link_count;

// Two accounts as a pair, with whatever the run says about it.
function pairOf(one, other) {
  const held = one.pairs.find((pair) => otherOf(pair, one) === other);
  if (held) return held;
  const [left, right] = one.network.place <= other.network.place ? [one, other] : [other, one];
  const alignment = alignments.find((own) => own.left === left.network && own.right === right.network);
  return { left, right, alignment: alignment ?? { left: left.network, right: right.network, fields: [] } };
}

// A pair as text, and back: a cell for each network, which has both ids if the pair is within it.
function keyOf({ left, right }) {
  const idsIn = (network) => [left, right].filter((account) => account.network === network).map((account) => account.id).sort();
  return JSON.stringify(networks.map(idsIn).map((ids) => (ids.length > 1 ? ids : (ids[0] ?? null))));
}
const pairAt = (key) => pairOf(...JSON.parse(key).flatMap((ids, at) => [ids ?? []].flat().map((id) => accountOf(networks[at], id))));

// An answer says true, false, ALSO for the same person who may have another account in one of the two networks, or WRONG.
const ALSO = "also", WRONG = "wrong anchor", SECOND_ACCOUNT = "second account";
const SAID = { yes: true, no: false, [SECOND_ACCOUNT]: ALSO, [WRONG]: WRONG };
const answerOf = ({ left, right }, said, rest) => ({ left, right, said, key: keyOf({ left, right }), ...rest });

// The answers that the run read. Without "given", they stand with their alignments.
const earlierAnswers = (
  review.given ??
  between.flatMap(({ left, right, answers = [], duplicates = [] }) => {
    const seconds = new Set(duplicates.map((ids) => JSON.stringify(ids)));
    return answers.map(([a, b, same]) => [left.name, a, right.name, b, same ? "yes" : seconds.has(JSON.stringify([a, b])) ? SECOND_ACCOUNT : "no"]);
  })
).map(([first, a, second, b, word]) =>
  answerOf({ left: accountOf(networkNamed(first), a), right: accountOf(networkNamed(second), b) }, SAID[word], { isEarlier: true }),
);

// Each account with an anchor gets `anchored`: all accounts that the anchors make one person with it.
if (networks[0].anchor) {
  const groups = new Map();
  for (const account of everyAccount) append(groups, account.network.anchor[account.index], account);
  groups.delete(-1);
  for (const group of groups.values()) for (const account of group) account.anchored = group;
} else {
  const answered = new Set(earlierAnswers.map((answer) => answer.key)); // an alignment's anchors include those yeses
  for (const { left, right, doubted, anchors = doubted.map((pair) => [pair.left.id, pair.right.id]) } of between) {
    for (const pair of anchors.map(([a, b]) => ({ left: accountOf(left, a), right: accountOf(right, b) }))) {
      const group = [...new Set(SIDES.flatMap((side) => pair[side].anchored ?? [pair[side]]))];
      if (!answered.has(keyOf(pair))) for (const account of group) account.anchored = group;
    }
  }
}

const isVector = (network, name) => network.vectors?.includes(name);

// An account's values, without the vectors, of which the page knows only the length.
const textsOf = ({ network, index }) =>
  Object.entries(network.values[index] ?? {}).flatMap(([number, text]) => (isVector(network, network.attributes[number]) ? [] : text));

// The first attributes with letters in them, which are often names.
const labelOf = (account) => textsOf(account).filter((text) => /\p{L}{2}/u.test(text)).slice(0, 2).join(" · ").slice(0, 80);

// Whether the run weighed a match itself. One that follows from others has only zeros and gaps.
const hasEvidence = ({ alignment, group, index }) =>
  group === "links" && [...alignment.reasons, ...alignment.evidence].some(([, values]) => values[index]);
