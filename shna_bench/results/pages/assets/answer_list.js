// The view of all answers, the bar at the foot of the page, and answers.csv.
const ANSWERS_LISTED = 300;

// A table of pairs, from `rows` that are each a pair and a value for the last column.
function pairTable(column, rows) {
  const names = networks.length > 1 ? networks.map((network) => network.name) : SIDES;
  const isWithin = ({ left, right }) => left.network === right.network;
  const further = networks.length > 1 && rows.some(([pair]) => isWithin(pair)) ? ["within", ...SIDES] : [];
  const header = [...new Set([...names, column, ...further])];
  const cells = ([pair, value]) => {
    const ids = SIDES.map((side) => [isWithin(pair) ? side : pair[side].network.name, pair[side].id]);
    const own = new Map([["within", isWithin(pair) ? pair.left.network.name : null], ...ids, [column, value]]);
    return header.map((name) => own.get(name));
  };
  return [header, ...rows.map(cells)];
}

const answerTable = () => pairTable("same", [...answers.standing.values()].map((answer) => [answer, answers.word(answer)]));

function nextRunWords() {
  const where =
    review.dataset === "files"
      ? "run again with it in your data folder, in place of any earlier one, or named by dataset.answers"
      : 'pass it to shna_bench.align as answers="answers.csv"';
  return `Download answers.csv, which holds the earlier answers too, and ${where}. A yes becomes an anchor, and a no is never matched or asked again.`;
}

function forget() {
  if (!confirm("Forget the answers given on this page? A file that you downloaded stays as it is.")) return;
  Object.assign(answers, { position: 0, cut: undefined }).change([], []);
  render();
}

function renderAnswers() {
  const standing = [...answers.standing.values()].reverse();
  const row = (answer) =>
    el(
      "tr",
      {},
      SIDES.map((side) => el("td", {}, accountLink(answer[side]))),
      el("td", {}, answers.word(answer), el("small", {}, answer.isEarlier && "earlier. ", answers.word(answer) === SECOND_ACCOUNT && duplicateWords(answer))),
      el("td", {}, button("Reverse", () => give([[answer, !isTie(answer)]]), { class: "answer" })),
    );
  const lost = [...answers.dropped].map((own) => el("li", {}, `Taken back: ${lossWords(own)}.`));
  const asText = () => el("textarea", { readonly: "", rows: 10, "aria-label": "answers.csv" }, csvText(answerTable()));
  fill(
    byId("answers"),
    el(
      "div",
      { class: "card" },
      el("div", { class: "row" }, el("h2", { class: "grow" }, counted(standing.length, "answer")), button("Forget", forget, { disabled: !answers.log.length })),
      soft(nextRunWords()),
      folding("answers.csv as text, for a viewer that blocks downloads", asText),
      el("table", { class: "full" }, standing.slice(0, ANSWERS_LISTED).map(row)),
      standing.length > ANSWERS_LISTED && soft(`These are the latest ${ANSWERS_LISTED}. The others stand with their persons.`),
    ),
    lost.length > 0 && el("div", { class: "card", id: "taken-back" }, el("h2", {}, "Answers that gave way"), soft("The download leaves them out."), el("ul", {}, lost)),
  );
}

function renderAnswerBar() {
  const standing = [...answers.standing.values()], own = standing.filter((answer) => !answer.isEarlier).length, earlier = standing.length - own;
  byId("answer-bar").hidden = !answers.log.length && !answers.news.length && !["questions", "answers"].includes(place.view);
  byId("download-answers").disabled = !standing.length;
  byId("undo").disabled = !answers.log.length;
  fill(byId("answer-news"), answers.news.join(" "));
  fill(
    byId("answer-count"),
    `${counted(own, "pair")} answered here${earlier ? `, ${whole(earlier)} earlier` : ""}`,
    !answers.isKept && el("strong", { class: "no" }, ". Nothing is kept here: save answers.csv before you leave."),
  );
}

function undo() {
  answers.undo();
  render();
}

byId("download-answers").addEventListener("click", () => download("answers.csv", answerTable()));
byId("undo").addEventListener("click", undo);
