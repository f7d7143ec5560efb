// One left user at a time, with its few best candidates in one other network.
const questions = [];
for (const pair of review.question_order?.map(([at, row]) => alignments[at].questions[row]) ?? everyPair("questions")) {
  const last = questions.at(-1)?.[0];
  if (last?.left !== pair.left || last.alignment !== pair.alignment) questions.push([]);
  questions.at(-1).push(pair);
}

function questionsView() {
  const view = byId("questions");
  let focus = 0; // the candidate whose neighbours are drawn
  const current = () => questions[answers.position] ?? [];
  const isAnswered = (pairs) => pairs.some((pair) => isTie(answers.of(pair) ?? {})) || pairs.every((pair) => answers.of(pair));

  function move(step) {
    answers.position = Math.min(Math.max(answers.position + step, 0), questions.length);
    focus = 0;
    answers.save();
    render();
    scrollTo(0, 0);
  }

  const answer = (pairs, said) => pairs.length > 0 && move(answers.give(pairs.map((pair) => [pair, said]), answers.position) ? 1 : 0);
  const pick = (index) => answer(current().slice(index, index + 1), true);

  function look(index) {
    focus = Math.min(Math.max(index, 0), Math.max(current().length - 1, 0));
    draw();
  }

  // A card is a heading, the rows of the profile and a foot. On a wide screen, the cards share their rows.
  function choice(pair, index, rows) {
    const { near } = pair, { buttons, remarks } = answerButtons(pair, [["This one", true, index + 1, () => pick(index)], ["Also", ALSO]]);
    const onclick = (event) => near && !event.target.closest("button") && look(index);
    return el(
      "div",
      { class: "card choice", "aria-current": Boolean(near) && index === focus && "true", onclick },
      el(
        "div",
        { class: "who" },
        accountTag(pair.right),
        el("small", {}, `score ${scoreText(pair.score)}`),
        near && el("small", {}, `neighbours shared: ${whole(near.shared)} of ${whole(near.right_count)}`),
      ),
      profileTable(pair, rows),
      pair.words?.length > 0 && el("p", { class: "words" }, `Both use: ${pair.words.join(", ")}`),
      el("div", { class: "verdict" }, answers.of(pair)?.said === false && el("p", { class: "no" }, "You said no."), remarks, buttons),
    );
  }

  function choices(pairs) {
    const rows = rowsFor(pairs), { left } = pairs[0];
    const own = el("div", { class: "card own" }, el("div", { class: "who" }, accountTag(left)), profileTable({ left }, rows));
    const style = `--rows: ${rows.length + 2}; --choices: ${pairs.length}`;
    return el("div", { class: "choices", style }, own, pairs.map((pair, index) => choice(pair, index, rows)));
  }

  function draw() {
    const pairs = current(), done = questions.filter(isAnswered).length;
    const key = (name, label, action, attributes) => button([el("kbd", {}, name), label], action, attributes);
    const back = key("←", "Back", keys.ArrowLeft, { disabled: !answers.position });
    const progress = el("progress", { max: questions.length || 1, value: answers.position, "aria-label": "Questions seen" });
    if (!pairs.length) {
      const title = questions.length ? `You answered ${whole(done)} of ${counted(questions.length, "question")}` : "No questions";
      const words = questions.length ? nextRunWords() : "No user without an anchor has a candidate.";
      fill(view, progress, el("div", { class: "card" }, el("h2", {}, title), el("p", {}, words), back));
      return;
    }
    const picture = el("div", { class: "card", hidden: !pairs[focus].near });
    fill(
      view,
      progress,
      el(
        "div",
        { class: "card asked row" },
        el(
          "div",
          { class: "grow" },
          el("small", { role: "status" }, `Question ${answers.position + 1} of ${whole(questions.length)} · ${whole(done)} answered`),
          el("h2", {}, "Which of these is ", el("span", { class: "id" }, nameOf(pairs[0].left)), "?"),
          el("div", { class: "label", dir: "auto" }, labelOf(pairs[0].left)),
        ),
        el("div", { class: "row" }, key("N", "None of these", keys.n, { class: "answer" }), key("S", "Skip", keys.s), back),
      ),
      choices(pairs),
      picture,
      soft("If two are right, press “Also” on one and “This one” on the other."),
      weightsMeaning(pairs[0].alignment),
      soft("Stop whenever you like: the most useful questions come first. Skip if you are unsure. ", nextRunWords()),
    );
    fill(picture, el("div", {}, pairName(pairs[focus]), el("small", { class: "keys" }, " ↑ ↓ show another candidate")), neighbourPicture(pairs[focus], roomIn(picture)));
  }

  const keys = {
    ...Object.fromEntries([..."123456789"].map((digit) => [digit, () => pick(digit - 1)])),
    n: () => answer(current(), false),
    0: () => answer(current(), false),
    u: undo,
    s: () => move(1),
    ArrowRight: () => move(1),
    ArrowLeft: () => move(-1),
    ArrowDown: () => look(focus + 1),
    ArrowUp: () => look(focus - 1),
  };
  return { draw, keys };
}
