// The views of matches, of unmatched users and of doubted anchors.
function reasonsOf({ alignment, index }) {
  const reasons = alignment.reasons.map(([kind, values]) => [kindName(kind), values[index]]).sort((a, b) => b[1] - a[1]);
  if (reasons.length && reasons.every(([, value]) => value === 0)) {
    return [el("h3", {}, "Evidence"), soft("None was weighed for this pair. A match can also follow from others, or be kept from an earlier run.")];
  }
  if (reasons.length) {
    const rows = reasons.map(([kind, value]) => [kind, Math.min(value, 0), Math.max(value, 0), signed(value)]);
    const meaning = "In log-odds, against an average candidate. The score also depends on the rivals.";
    return [el("h3", {}, "Evidence"), bars(rows), soft(meaning)];
  }
  const row = ([name, values]) => el("tr", {}, el("td", {}, name), el("td", { class: "number" }, values[index]));
  const table = el("table", { class: "full" }, alignment.evidence.map(row));
  return [el("h3", {}, "Evidence"), table, soft("This method does not say how it weighs the evidence.")];
}

function rivalsOf(match) {
  const rivals = match.alignment.rivals.filter(({ left, right }) => (left === match.left) !== (right === match.right));
  const user = (rival, side) => (rival[side] === match[side] ? el("td", { class: "soft" }, rival[side].id) : el("td", {}, accountCell(rival[side])));
  const row = (rival) => el("tr", {}, SIDES.map((side) => user(rival, side)), el("td", { class: "number" }, scoreText(rival.score)));
  const rows = bestFirst(rivals).slice(0, 4).map(row);
  return [el("h3", {}, "Nearest rivals"), rows.length ? el("table", { class: "full rivals" }, rows) : soft("Neither user has another candidate.")];
}

const attributesOf = (pair) => [el("h3", {}, "Attributes"), profiles(pair), weightsMeaning(pair.alignment)];

const sharedWordsOf = ({ words }) =>
  words && [el("h3", {}, "Words that both use"), el("p", { class: "words" }, words.length ? words.join(", ") : "None.")];

// The other accounts that a pair's users are joined to.
function othersOf(pair) {
  const others = (side) => answers.persons.of(pair[side]).filter((account) => account !== pair.left && account !== pair.right);
  const listed = (side) => others(side).map((account) => [nameOf(account), labelOf(account).slice(0, 80)].filter(Boolean).join(": ")).join("; ");
  if (answers.persons.areOne(pair)) return others("left").length > 0 && soft(`This person is also ${listed("left")}.`);
  return SIDES.map((side) => others(side).length > 0 && soft(`${nameOf(pair[side])} is matched to ${listed(side)}.`));
}

function matchesView() {
  const describe = (match, room) => [
    el(
      "div",
      { class: "row" },
      el("h2", { class: "grow" }, `Score ${scoreText(match.score)}`),
      answerButton(match, true, "Same", "Y"),
      answerButton(match, false, "Different", "N"),
    ),
    remarksOn(match), othersOf(match), attributesOf(match), reasonsOf(match), sharedWordsOf(match), neighbourPicture(match, room), rivalsOf(match),
  ];
  const held = matches.length;
  const note = !held
    ? "The run found no matches. The questions show its best guesses."
    : held < matchCount
      ? `This page holds ${whole(held)} of the ${whole(matchCount)} matches: the best, and a sample of the rest. All are in links.csv.`
      : `This page holds all ${counted(held, "match")}.`;
  const status = (match) => answers.word(match) ?? (!answers.persons.areOne(match) && "overruled");
  const list = pairList(byId("matches"), matches, { noun: "match", direction: -1, note, describe, status });
  Object.assign(list.keys, { y: () => toggle(list.current(), true), n: () => toggle(list.current(), false) });
  return list;
}

function unmatchedView() {
  const own = byAccount(bestFirst(everyPair("candidates")));
  const other = (pair, account) => (pair.left === account ? pair.right : pair.left);
  const users = networks.flatMap(({ accounts, unmatched = [] }) =>
    unmatched.map((index) => {
      const left = accounts[index], candidates = own.get(left)?.slice(0, review.candidates_shown) ?? [], [best] = candidates;
      return { left, right: best && other(best, left), score: best?.score, candidates };
    }),
  );
  const candidate = (pair, account, room) =>
    el(
      "div",
      { class: "candidate" },
      el(
        "div",
        { class: "row" },
        el("span", { class: "grow" }, accountTag(other(pair, account)), el("small", {}, `score ${scoreText(pair.score)}`)),
        el("div", { class: "row" }, answerButton(pair, true, "Same"), answerButton(pair, ALSO, "Also"), answerButton(pair, false, "Different")),
      ),
      remarksOn(pair), othersOf(pair), profiles(pair), sharedWordsOf(pair), neighbourPicture(pair, room),
    );
  const describe = ({ left, candidates }, room) => [
    el("h2", {}, `Candidates for ${left.id} (${left.network.name})`),
    candidates.length
      ? [
          soft("“Same” replaces any match that a candidate has. “Also” keeps it, and lists this user as a likely duplicate."),
          candidates.map((pair) => candidate(pair, left, room)),
          weightsMeaning(candidates[0].alignment),
        ]
      : [soft("The run found none."), el("dl", {}, [...factsOf(left)].map(([name, text]) => entry(name, text)))],
  ];
  const count = networks.reduce((sum, network) => sum + (network.unmatched_count ?? 0), 0);
  const rest = users.length < count ? ` This page holds the ${whole(users.length)} of ${whole(count)} with the best candidates. See persons.csv and candidates.csv for all.` : "";
  const status = ({ left }) => answers.persons.of(left).length > 1 && "yes";
  const titles = { left: "user", right: "best candidate" }, note = `Users with no anchor and no match.${rest}`;
  const list = pairList(byId("unmatched"), bestFirst(users), { noun: "user", direction: -1, note, describe, titles, searched: ["left"], status });
  return { ...list, isEmpty: !users.length };
}

function doubtedView() {
  const doubted = bestFirst(everyPair("doubted")).reverse();
  const describe = (pair, room) => [el("h2", {}, `Chance that it is right: ${scoreText(pair.score)}`), attributesOf(pair), neighbourPicture(pair, room)];
  const rest = doubted.length < review.doubted_count ? ` All ${whole(review.doubted_count)} are in doubted_anchors.csv.` : "";
  const note = `These known anchors look wrong. If one is, remove its row from your anchors or answers, and run again.${rest}`;
  return { ...pairList(byId("doubted"), doubted, { noun: "doubted anchor", direction: 1, note, describe }), isEmpty: !doubted.length };
}
