// What speaks for and against one pair.
function reasonsOf({ alignment, index }) {
  const reasons = alignment.reasons.map(([kind, values]) => [kindName(kind), values[index]]).sort((a, b) => b[1] - a[1]);
  if (reasons.length) {
    const rows = reasons.map(([kind, value]) => [kind, Math.min(value, 0), Math.max(value, 0), strengthWords(value)]);
    return [el("h3", {}, "Evidence"), bars(rows), soft("A bar shows how much less likely the match would be if this evidence were ordinary.")];
  }
  const row = ([name, values]) => el("tr", {}, el("td", {}, name), el("td", { class: "number" }, values[index]));
  return [el("h3", {}, "Evidence"), el("table", { class: "full" }, alignment.evidence.map(row)), soft("This method does not say how it weighs the evidence.")];
}

// The strongest evidence of a match, in a sentence.
function evidenceWords({ alignment, index }) {
  const reasons = alignment.reasons.map(([kind, values]) => [kindName(kind), values[index]]).sort((a, b) => b[1] - a[1]);
  const telling = reasons.filter(([, value], at) => !at || Math.abs(value) >= STRENGTHS[1][0]);
  return telling.map(([kind, value]) => `${capital(kind)}: ${strengthWords(value)}.`).join(" ");
}

const sharedWordsOf = ({ words }) =>
  words && [el("h3", {}, "Words that both use"), el("p", { class: "words" }, words.length ? words.join(", ") : "None.")];

const comparison = (pair, room) => [profiles(pair), pair.weights && weightsMeaning(pair.alignment), hasEvidence(pair) && reasonsOf(pair), sharedWordsOf(pair), neighbourPicture(pair, room)];
