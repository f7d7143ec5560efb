// Accounts merged into persons by the rules of runner/persons.py, so that the next run accepts what the page allows.
// A tie joins two accounts: it is an anchor, an answer or a match.
class Persons {
  // They start as the anchors make them, without the `withdrawn` answers' pairs.
  constructor(withdrawn, mayRepeat = (network) => network.has_duplicates) {
    Object.assign(this, { mayRepeat, members: new Map(), ties: new Map(), refusals: new Map() });
    this.withdrawn = new Set(withdrawn.map((answer) => answer.key));
    for (const group of new Set(withdrawn.map((answer) => answer.left.anchored ?? []))) {
      for (const account of group) this.members.set(account, [account]);
      for (const account of group) for (const anchor of this.anchorsOf(account)) this.unite(anchor);
    }
  }

  of(account) {
    return this.members.get(account) ?? account.anchored ?? [account];
  }

  areOne({ left, right }) {
    return this.of(left).includes(right);
  }

  anchorsOf(account) {
    const pairs = (account.anchored ?? []).filter((other) => other !== account).map((other) => pairOf(account, other));
    return pairs.filter((pair) => !this.withdrawn.has(keyOf(pair))).map(({ left, right }) => ({ left, right, isAnchor: true }));
  }

  tiesOf(account) {
    return [...this.anchorsOf(account), ...(this.ties.get(account) ?? [])];
  }

  // The fewest ties that lead from one account to another, if any do.
  chain(from, to, mayUse = () => true) {
    const chains = new Map([[from, []]]);
    for (const [account, chain] of chains) {
      if (account === to) return chain;
      for (const tie of this.tiesOf(account).filter(mayUse)) {
        if (!chains.has(otherOf(tie, account))) chains.set(otherOf(tie, account), [...chain, tie]);
      }
    }
  }

  // What keeps a pair's persons apart, if anything: an account of each, and any no for those two. With none, they are in one network.
  obstacle({ left, right }) {
    const theirs = this.of(right);
    for (const ours of this.of(left)) {
      const refusal = this.refusals.get(ours)?.find((no) => theirs.includes(otherOf(no, ours)));
      const other = refusal ? otherOf(refusal, ours) : !this.mayRepeat(ours.network) && theirs.find((own) => own.network === ours.network);
      if (other) return { ours, theirs: other, refusal };
    }
  }

  // The statements that a tie or a no contradicts, with any two accounts in one network that they would join.
  conflict(pair, isTie) {
    if (this.areOne(pair)) return isTie ? undefined : { chain: this.chain(pair.left, pair.right) };
    const { ours, theirs, refusal } = (isTie && this.obstacle(pair)) || {};
    return ours && { chain: [...this.chain(pair.left, ours), refusal ?? [], ...this.chain(theirs, pair.right)].flat(), twins: !refusal && [ours, theirs] };
  }

  unite(pair) {
    const both = this.areOne(pair) ? [] : [...this.of(pair.left), ...this.of(pair.right)];
    for (const account of both) this.members.set(account, both);
  }

  join(tie) {
    if (!this.areOne(tie) && this.obstacle(tie)) return;
    this.unite(tie);
    for (const side of SIDES) append(this.ties, tie[side], tie);
  }

  separate(no) {
    for (const side of SIDES) append(this.refusals, no[side], no);
  }
}
