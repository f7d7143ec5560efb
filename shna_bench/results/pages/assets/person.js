// One person, as the answers leave it: its accounts, why each is there, the merged record, and the nearest other accounts.
const TIES_SHOWN = 30, RIVALS_SHOWN = 5;
const LIKELY = 0.05; // a probability from which a candidate goes before the anchored accounts that merely look alike
const inOrder = (accounts) => accounts.toSorted((a, b) => a.network.place - b.network.place || a.index - b.index);
const areSame = (some, others) => some.length === others.length && some.every((account) => others.includes(account));

// The columns of merged records: for each network its attribute, and a 1 for each account whose value is taken.
const columns = (review.columns ?? []).map(([title, sources]) => ({
  title, sources: new Map(sources.map(([name, attribute, taken]) => [networkNamed(name), { attribute, taken }])),
}));
const titleOf = (network, name) => columns.find(({ sources }) => sources.get(network)?.attribute === name)?.title ?? name;
const factList = (facts) => el("dl", { class: "record" }, [...facts].map(([name, text]) => entry(name, breakable(text))));

function mergedRecord(accounts) {
  const facts = columns.flatMap(({ title, sources }) => {
    const values = accounts.filter(isHeld).flatMap((account) => {
      const { attribute, taken = "" } = sources.get(account.network) ?? {}, text = factsOf(account).get(attribute);
      return text === undefined ? [] : { text, isTaken: taken[account.index] === "1" };
    });
    return values.length ? [[title, (values.find((value) => value.isTaken) ?? values[0]).text]] : [];
  });
  return facts.length > 0 && [el("h3", {}, "Merged record"), el("div", { id: "merged" }, factList(facts))];
}

function accountTable(accounts) {
  const facts = accounts.map((account) => new Map([...factsOf(account)].map(([name, text]) => [titleOf(account.network, name), text])));
  const row = (title, cells) => el("tr", {}, el("th", {}, title), cells.map((cell) => el("td", { dir: "auto" }, cell)));
  const split = (account) => give(accounts.filter((other) => other !== account).map((other) => [pairOf(account, other), false]));
  const rows = [
    row("", accounts.map((account) => [el("small", {}, account.network.name), idTag(account)])),
    [...new Set(facts.flatMap((own) => [...own.keys()]))].map((title) => row(title, facts.map((own) => breakable(own.get(title) ?? "–")))),
    row("", accounts.map((account) => button("Split off", () => split(account), { class: "answer", "aria-label": `Split off ${nameOf(account)}` }))),
  ];
  return el("div", { class: "scroll" }, el("table", { class: "accounts" }, rows));
}

function tieWords(tie, pair) {
  const doubt = pair.group === "doubted" ? ` The run doubts it: its chance of being right is ${scoreText(pair.score)}.` : "";
  if (tie.isAnchor) return `An anchor: your data says that they are one person.${doubt}`;
  if ("said" in tie) return `${tie.isEarlier ? "Your earlier answer." : "Your answer."}${doubt}`;
  if (tie.isLeftOut) return "Matched by the run. The page lacks the evidence, for its size.";
  if (hasEvidence(tie)) return `Matched with a score of ${scoreText(tie.score)}. ${evidenceWords(tie)}`;
  const chain = answers.persons.chain(tie.left, tie.right, (other) => other !== tie);
  const source = (own) => (own.isAnchor ? "an anchor" : "said" in own ? "your answer" : own.score ? scoreText(own.score) : "a match");
  const why = chain ? `It follows from ${chain.map((own) => `${pairName(own)} (${source(own)})`).join(", and ")}.` : "The run gives no evidence for it.";
  return `Matched with a score of ${scoreText(tie.score)}. ${why}`;
}

// A pair with its buttons, above the two accounts in detail.
function pairBlock(pair, kind, heading, words, choices, isOpen, room) {
  const { buttons, remarks } = answerButtons(pair, choices), detail = () => comparison(pair, room);
  const head = el("div", { class: "row" }, el("span", { class: "grow" }, heading), el("div", { class: "row" }, buttons));
  return el("div", { class: `pair ${kind}` }, head, el("p", { class: "why" }, words), remarks, isOpen ? detail() : folding("Compare", detail));
}

// Each pair's surest tie. Of the anchors, only as many as it takes to join their accounts.
function tiesAmong(accounts) {
  const ties = new Map(), anchored = new Set();
  for (const account of accounts) {
    anchored.add(account);
    for (const tie of answers.persons.tiesOf(account)) {
      if (ties.has(keyOf(tie)) || (tie.isAnchor && anchored.has(otherOf(tie, account)) && pairOf(tie.left, tie.right).group !== "doubted")) continue;
      if (tie.isAnchor) anchored.add(otherOf(tie, account));
      ties.set(keyOf(tie), tie);
    }
  }
  return [...ties.values()];
}

function tieBlock(tie, isOnly, room) {
  const pair = pairOf(tie.left, tie.right), isFixed = !isOnly && tie.isAnchor; // among more accounts, one is split off
  const choices = isFixed ? [] : tie.isAnchor ? [["Wrong anchor", false]] : [["Same", tie.said === ALSO ? ALSO : true], ["Different", false]];
  return pairBlock(pair, "tie", [accountTag(pair.left), " and ", accountTag(pair.right)], tieWords(tie, pair), choices, isOnly, room);
}

// The pairs of these accounts with others, one for each other account and the most telling first.
function rivalsOf(accounts) {
  const offers = [], offer = (rank, account, other) => offers.push({ rank, account, other, pair: pairOf(account, other) });
  for (const account of accounts) {
    for (const other of account.person?.accounts ?? []) offer(0, account, other);
    for (const answer of answers.standing.values()) if (answer.left === account || answer.right === account) offer(0, account, otherOf(answer, account));
    if (account.main) for (const other of answers.persons.of(account.main)) offer(1, account, other);
    for (const further of account.further ?? []) for (const own of accounts) offer(1, own, further);
    for (const pair of account.pairs) {
      const isLikely = pair.score >= LIKELY || (!review.are_probabilities && pair.score !== undefined);
      const other = otherOf(pair, account);
      offer(fitsBetter({ account, other }) ? 1 : isLikely ? 2 : pair.likeness ? 3 : 4, account, other);
    }
  }
  const mayJoin = ({ account, other }) => !accounts.includes(other) && (account.network !== other.network || other.network.has_duplicates);
  const value = ({ pair }) => pair.score ?? pair.likeness ?? 0, best = new Map();
  for (const own of offers.filter(mayJoin).sort((a, b) => a.rank - b.rank || value(b) - value(a))) if (!best.has(own.other)) best.set(own.other, own);
  const answered = [...best.values()].filter(({ rank }) => !rank).length;
  return [...best.values()].slice(0, answered + RIVALS_SHOWN);
}

// Whether the other account is the one that fits an account of a doubted anchor best.
function fitsBetter({ account, other }) {
  const [best] = account.pairs.filter((pair) => pair.group === "better").sort((a, b) => b.likeness - a.likeness);
  return account.pairs.some((pair) => pair.group === "doubted") && Boolean(best) && otherOf(best, account) === other;
}

// Whom an account is with, in words, if it is not alone.
function companyWords(account) {
  const others = answers.persons.of(account).filter((other) => other !== account);
  const isKnown = answers.persons.tiesOf(account).some((tie) => tie.isAnchor || "said" in tie);
  return others.length > 0 && `${isKnown ? "known to belong with" : "matched to"} ${others.slice(0, 5).map(nameOf).join(" and ")}`;
}

function rivalBlock(rival, isOpen, room) {
  const { pair, account, other } = rival, company = companyWords(other), said = answers.of(pair);
  const words = [
    fitsBetter(rival) ? `It fits ${nameOf(account)} better than the doubted anchor does.` : pair.likeness && `It resembles ${nameOf(account)}. A known account gets no score.`,
    pair.score !== undefined && pair.group !== "doubted" && `Score ${scoreText(pair.score)} with ${nameOf(account)}.`,
    said && `Your ${said.isEarlier ? "earlier " : ""}answer: ${answers.word(said)}.`,
    company && `${nameOf(other)} is ${company}.`,
  ];
  const isAlsoNeedless = SIDES.every((side) => pair[side].network.has_duplicates);
  const choices = [["Same", true], !isAlsoNeedless && ["Also", ALSO], ["Different", false]].filter(Boolean);
  return pairBlock(pair, "rival", accountLink(other), words.filter(Boolean).join(" "), choices, isOpen, room);
}

function aloneWords(account, rivals) {
  const { network, main, person } = account, best = bestFirst(rivals.map(({ pair }) => pair)).find((pair) => pair.score !== undefined);
  const isWeak = !best || (review.are_probabilities && best.score < LIKELY), near = rivals.find(({ pair }) => pair.likeness)?.other;
  if (person.accounts.length > 1) return "Your answers part it from the accounts that it was with.";
  if (main) return `It looks like a second account of ${main.id}, and without duplicates=true a person has one account in ${network.name}.`;
  if (isWeak && near && companyWords(near)) return `No free account fits it well, and its nearest account, ${nameOf(near)}, is ${companyWords(near)}.`;
  if (!best) {
    const isListed = network.unmatched?.includes(account.index);
    return isListed ? "The run found no candidate for it that your answers leave open." : "The page holds no candidates for it. candidates.csv has them.";
  }
  const other = otherOf(best, account), company = !isWeak && companyWords(other);
  const fault = company ? `is ${company}` : matchCount ? `has a score of only ${scoreText(best.score)}` : "is no match, as the run was sure of no pair";
  return `Its best candidate, ${nameOf(other)}, ${fault}.`;
}

function personCard(account, room) {
  const accounts = inOrder(answers.persons.of(account)), { person } = account, rivals = rivalsOf(accounts);
  const ties = tiesAmong(accounts), isAlone = accounts.length === 1, merged = [...retired].filter(([, into]) => into === person.id);
  return [
    el("h2", {}, person.id === undefined ? "One person" : `Person ${person.id}`),
    !areSame(accounts, person.accounts) && el("p", { class: "no" }, "As your answers change it. The next run settles its id and its merged record."),
    merged.map(([id]) => soft(retiredWords(id))),
    isAlone && [el("p", {}, idTag(account), ` in ${account.network.name} is unmatched. `, aloneWords(account, rivals)), factList(factsOf(account))],
    accounts.length > 2 && [accountTable(accounts), el("h3", {}, "Why they are one")],
    ties.slice(0, TIES_SHOWN).map((tie) => tieBlock(tie, accounts.length === 2, room)),
    !isAlone && mergedRecord(accounts),
    person.changes && [el("h3", {}, "Changes since the earlier run"), person.changes.map((own) => soft(`${capital(own.change)}: ${pairName(own)}. ${changeWords(own)}`))],
    rivals.length > 0 && [
      el("h3", {}, "Nearest accounts"),
      !networks.every((network) => network.has_duplicates) && soft("“Same” replaces a match that stands in the way. “Also” keeps it, and records a second account."),
      rivals.map((rival, at) => rivalBlock(rival, (isAlone && at < 3) || fitsBetter(rival), room)),
    ],
  ];
}
