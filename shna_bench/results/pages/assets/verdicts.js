// Answers in words, and the buttons that give them.
const pairName = (pair) => `${nameOf(pair.left)} and ${nameOf(pair.right)}`;
const saidWord = ({ said }) => ({ true: "yes", false: "no", null: "answer cleared", [ALSO]: "“also”", [WRONG]: "“wrong anchor”" })[said];
const answerWords = (answer) => `${answer.isEarlier ? "earlier " : ""}${saidWord(answer)} for ${pairName(answer)}`;

function statementWords(statement) {
  const source = statement.isAnchor ? "an anchor" : `your ${statement.isEarlier ? "earlier " : ""}${saidWord(statement)}`;
  return `${pairName(statement)} are ${statement.isAnchor || isTie(statement) ? "one" : "two"} by ${source}`;
}

function conflictWords({ chain, twins }) {
  const rule = twins ? [`a person has one account in ${twins[0].network.name}, not both ${twins[0].id} and ${twins[1].id}`] : [];
  return [...chain.map(statementWords), ...rule].join("; ");
}

const lossWords = ([answer, conflict]) => `your ${answerWords(answer)}, as ${conflictWords(conflict)}`;

// Two accounts that keep a pair apart, in words.
function duplicateWords(pair) {
  const { ours, theirs, refusal } = (!answers.persons.areOne(pair) && answers.persons.obstacle(pair)) || {};
  const [second, first] = ours === pair.left ? [ours, theirs] : [theirs, ours];
  return Boolean(ours && !refusal) && `${nameOf(second)} is a likely duplicate of ${first.id}.`;
}

function give(verdicts) {
  answers.give(verdicts);
  render();
}

// The second click of a double click lands on whatever the first one brought up, so it must never answer.
let lastClick = { timeStamp: -Infinity };
addEventListener(
  "click",
  (event) => {
    if (!event.detail) return; // from the keyboard
    const isNear = Math.hypot(event.clientX - lastClick.clientX, event.clientY - lastClick.clientY) < 24;
    const isRepeat = event.detail > 1 || (isNear && event.timeStamp - lastClick.timeStamp < 500); // as a double tap may be
    lastClick = event;
    if (isRepeat && event.target.closest(".answer")) event.stopPropagation();
  },
  true,
);

// A button for each of the `choices`, which are a label, what it says, and any key and action of its own.
// Before them stands what a reviewer should know. A button that was pressed on this page clears its answer.
function answerButtons(pair, choices) {
  const current = answers.of(pair), remarks = new Map();
  const buttons = choices.map(([label, said, key, action]) => {
    const isPressed = current?.said === said || (said === false && current?.said === WRONG);
    const { refused, dropped = [] } = isPressed ? {} : answers.effectOf([[pair, said]]);
    if (refused) append(remarks, `is ruled out, as ${conflictWords(refused)}.`, label);
    else if (dropped.length) append(remarks, `takes back ${dropped.map(([answer]) => `your ${answerWords(answer)}`).join(", and ")}${chainNote(dropped)}.`, label);
    const onclick = action ?? (() => (isPressed && current.isEarlier) || give([[pair, isPressed ? null : said]]));
    return button([key && el("kbd", {}, key), label], onclick, { class: "answer", "aria-pressed": String(isPressed), disabled: Boolean(refused) });
  });
  const said = [...remarks].map(([words, labels]) => `${labels.map((label) => `“${label}”`).join(" or ")} ${words}`);
  const duplicate = current && answers.word(current) === SECOND_ACCOUNT && duplicateWords(current);
  return { buttons, remarks: [duplicate, ...said].filter(Boolean).map((remark) => el("p", { class: "no" }, remark)) };
}

// The chain is worth its words only where it runs through other statements than the new answer.
function chainNote(dropped) {
  const long = dropped.map(([, conflict]) => conflict).filter(({ chain }) => chain.length > 1);
  return long.length ? `, since then ${long.map(conflictWords).join("; and ")}` : "";
}
