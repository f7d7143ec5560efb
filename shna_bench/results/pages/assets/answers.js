// The answers: the run's earlier ones, and a log of those given here. Nothing leaves the log but by Undo, so what
// one answer takes back returns when that answer goes. It is kept in local storage, under the data's fingerprint.
const isTie = (answer) => answer.said === true || answer.said === ALSO;
const mayRepeat = (pair) => SIDES.some((side) => pair[side].network.has_duplicates);

// Newer answers go first, after those that withdraw anchors: if one of these gave way, its anchor would return.
// It gives the answers that stand, by their keys; those that give way, with the conflict; and the persons.
function reconciled(log) {
  const latest = new Map(), cleared = new Set();
  for (const answer of [...earlierAnswers, ...log].reverse()) {
    if (answer.said === null) cleared.add(answer.key);
    else if (!latest.has(answer.key) && (answer.isEarlier || !cleared.has(answer.key))) latest.set(answer.key, answer);
  }
  const withdrawn = [...latest.values()].filter((answer) => answer.said === WRONG), dropped = new Map();
  const persons = new Persons(withdrawn), withSecondAccounts = new Persons(withdrawn, () => true);
  for (const answer of new Set([...withdrawn, ...latest.values()])) {
    const bound = answer.said === ALSO ? [withSecondAccounts] : [persons, withSecondAccounts];
    const conflict = bound.map((own) => own.conflict(answer, isTie(answer))).find(Boolean);
    if (conflict) dropped.set(answer, conflict);
    else for (const own of bound) isTie(answer) ? own.join(answer) : own.separate(answer);
  }
  return { standing: new Map([...latest].reverse().filter(([, answer]) => !dropped.has(answer))), dropped, withdrawn, persons };
}

// Those that only follow from others go last, so that they fall with them.
const everyMatch = bestFirst(everyPair("links")).map((match) => [match, hasEvidence(match)]).sort((a, b) => b[1] - a[1]).map(([match]) => match);

// The run's persons. Without "person", they are what its anchors, answers and matches make.
const everyPerson = (() => {
  const byId = new Map(), { persons } = networks[0].person ? {} : reconciled([]);
  if (persons) for (const match of everyMatch) persons.join(match);
  for (const account of everyAccount) append(byId, persons ? persons.of(account)[0] : account.network.person[account.index], account);
  return [...byId].map(([id, accounts]) => {
    const person = { id: persons ? undefined : id, accounts };
    for (const account of accounts) account.person = person;
    return person;
  });
})();

const answers = {
  key: `shna_bench.answers.v1.${review.fingerprint}`,
  log: [], // oldest first. The answers of one press share a `step`, and null clears a pair
  position: 0, // the index of the current question
  cut: undefined, // the slider's score
  isKept: true,
  news: [], // what the last press did

  load() {
    try {
      const { given = [], position = 0, cut } = JSON.parse(localStorage.getItem(this.key)) ?? {};
      const log = given.map(([key, said, step, position], at) => answerOf(pairAt(key), said, { step: step ?? at, position }));
      Object.assign(this, { log, position, cut });
    } catch {
      this.isKept = false;
    }
    this.merge();
  },

  save() {
    try {
      const given = this.log.map(({ key, said, step, position }) => [key, said, step, position]);
      if (!given.length && !this.position && this.cut === undefined) localStorage.removeItem(this.key);
      else localStorage.setItem(this.key, JSON.stringify({ given, position: this.position, cut: this.cut }));
      this.isKept = true;
    } catch {
      this.isKept = false;
    }
  },

  // The persons by these answers and the matches that they leave standing.
  // Of several ALSO answers for one account, the first is taken. A single one yields to the run's match.
  merge() {
    const { persons, standing } = Object.assign(this, reconciled(this.log)), ofAccount = new Map();
    const also = [...standing.values()].filter((answer) => answer.said === ALSO && (!answer.isEarlier || mayRepeat(answer)));
    for (const answer of also) for (const side of SIDES) append(ofAccount, answer[side], answer);
    const goesFirst = (answer) => mayRepeat(answer) || SIDES.some((side) => ofAccount.get(answer[side]).length > 1);
    for (const tie of [...also.filter(goesFirst), ...everyMatch]) persons.join(tie);
    for (const { accounts } of everyPerson) {
      for (const right of accounts.slice(1)) {
        for (const left of accounts.slice(0, 2)) if (!persons.areOne({ left, right })) persons.join({ left, right, isLeftOut: true });
      }
    }
    for (const answer of also) if (!goesFirst(answer)) persons.join(answer);
  },

  of(pair) {
    return this.standing.get(keyOf(pair));
  },

  // An answer as answers.csv has it.
  word(answer) {
    if (answer.said === ALSO) return this.persons.areOne(answer) && !(answer.isEarlier && mayRepeat(answer)) ? "yes" : SECOND_ACCOUNT;
    return answer.said === WRONG ? WRONG : answer.said ? "yes" : "no";
  },

  // What a press would do, whose `verdicts` are each a pair and what is said of it. If it is `refused`, that is the conflict.
  effectOf(verdicts, position) {
    const step = (this.log.at(-1)?.step ?? -1) + 1;
    const given = verdicts.map(([pair, said]) => answerOf(pair, said === false && pair.left.anchored?.includes(pair.right) ? WRONG : said, { step, position }));
    const { dropped } = reconciled([...this.log, ...given]), refused = given.find((answer) => dropped.has(answer));
    return { given, refused: refused && dropped.get(refused), dropped: [...dropped].filter(([answer]) => !this.dropped.has(answer)) };
  },

  // It returns whether the answers were taken. A question's `position` is where Undo returns to.
  give(verdicts, position) {
    const { given, refused, dropped } = this.effectOf(verdicts, position);
    if (refused) this.news = [`That is ruled out, as ${conflictWords(refused)}.`];
    else this.change([...this.log, ...given], [`Recorded: ${given.map(answerWords).join("; ")}.`, ...dropped.map((own) => `It takes back ${lossWords(own)}.`)]);
    return !refused;
  },

  undo() {
    const last = this.log.filter((answer) => answer.step === this.log.at(-1).step);
    if (!last.length) return;
    this.position = last[0].position ?? this.position;
    this.change(this.log.slice(0, -last.length), [`Undone: ${last.map(answerWords).join("; ")}.`]);
  },

  change(log, news) {
    const before = this.dropped;
    this.log = log;
    this.merge();
    const restored = [...before.keys()].filter((answer) => this.standing.get(answer.key) === answer);
    this.news = [...news, ...restored.map((answer) => `That restores your ${answerWords(answer)}.`)];
    this.save();
  },
};
