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
  const isAnswered = (pairs) => pairs.some((pair) => answers.of(pair)) || pairs.every((pair) => answers.of(pair) === false);

  function move(step) {
    answers.position = Math.min(Math.max(answers.position + step, 0), questions.length);
    focus = 0;
    answers.save();
    scrollTo(0, 0);
  }

  function pick(index) {
    if (current()[index] && answers.set(current()[index], true)) move(1);
  }

  function setAll(same, step) {
    for (const pair of current()) answers.set(pair, same);
    move(step);
  }

  // Answering moves to the next question, so Undo usually applies to the previous one.
  const hasAnswer = (pairs = []) => pairs.some((pair) => answers.of(pair) !== undefined);
  const canUndo = () => hasAnswer(current()) || hasAnswer(questions[answers.position - 1]);

  function undo() {
    if (!canUndo()) return;
    if (!hasAnswer(current())) answers.position -= 1;
    setAll(undefined, 0);
  }

  function look(index) {
    focus = Math.min(Math.max(index, 0), Math.max(current().length - 1, 0));
    draw();
  }

  // A card is a heading, the rows of the profile and a foot. On a wide screen, the cards share their rows.
  function choice(pair, index, rows) {
    const said = answers.of(pair), { near } = pair;
    const choose = (event) => {
      event.stopPropagation();
      pick(index);
    };
    return el(
      "div",
      { class: "card choice", "aria-current": Boolean(near) && index === focus && "true", onclick: () => near && look(index) },
      el(
        "div",
        { class: "who" },
        accountTag(pair.right),
        el("small", {}, `score ${scoreText(pair.score)}`),
        near && el("small", {}, `neighbours shared: ${whole(near.shared)} of ${whole(near.right_count)}`),
      ),
      profileTable(pair, rows),
      pair.words?.length > 0 && el("p", { class: "words" }, `Both use: ${pair.words.join(", ")}`),
      el(
        "div",
        { class: "verdict" },
        said === false && el("p", { class: "no" }, "You said no."),
        remarksOn(pair),
        answerButton(pair, true, "This one", index + 1, choose),
        answerButton(pair, ALSO, "Also"),
      ),
    );
  }

  function choices(pairs) {
    const rows = rowsFor(pairs), { left } = pairs[0];
    const own = el("div", { class: "card own" }, el("div", { class: "who" }, accountTag(left)), profileTable({ left }, rows));
    const style = `--rows: ${rows.length + 2}; --choices: ${pairs.length}`;
    return el("div", { class: "choices", style }, own, pairs.map((pair, index) => choice(pair, index, rows)));
  }

  function nextRun() {
    const where =
      review.dataset === "files"
        ? "run again with it in your data folder, in place of any earlier one, or named by dataset.answers"
        : 'pass it to shna_bench.align as answers="answers.csv"';
    return `Download answers.csv, which holds the earlier answers too, and ${where}. A yes becomes an anchor, and a no is never matched or asked again.`;
  }

  function draw() {
    const pairs = current(), done = questions.filter(isAnswered).length;
    const key = (name, label, action, disabled) => button([el("kbd", {}, name), label], action, { disabled });
    const back = key("←", "Back", keys.ArrowLeft, !answers.position);
    const progress = el("progress", { max: questions.length || 1, value: answers.position, "aria-label": "Questions seen" });
    if (!pairs.length) {
      const title = questions.length ? `You answered ${whole(done)} of ${counted(questions.length, "question")}` : "No questions";
      const words = questions.length ? nextRun() : "No user without an anchor has a candidate.";
      fill(view, progress, el("div", { class: "card" }, el("h2", {}, title), el("p", {}, words), back));
      return;
    }
    const picture = el("div", { class: "card", hidden: !pairs[focus].near });
    fill(
      view,
      progress,
      el(
        "div",
        { class: "card asked" },
        el("small", { role: "status" }, `Question ${answers.position + 1} of ${whole(questions.length)} · ${whole(done)} answered`),
        el("h2", {}, "Which of these is ", el("span", { class: "id" }, nameOf(pairs[0].left)), "?"),
        el("div", { class: "label", dir: "auto" }, labelOf(pairs[0].left)),
      ),
      choices(pairs),
      el(
        "div",
        { class: "card row" },
        key("N", "None of these", keys.n),
        key("S", "Skip", keys.s),
        back,
        key("U", "Undo", keys.u, !canUndo()),
        pairs[0].near && el("small", { class: "keys" }, "↑ ↓ show another candidate's neighbours"),
      ),
      picture,
      soft("If two are right, press “Also” on one and “This one” on the other. The first is listed as a likely duplicate."),
      weightsMeaning(pairs[0].alignment),
      soft("Stop whenever you like: the most useful questions come first. Skip if you are unsure. ", nextRun()),
    );
    fill(picture, el("div", {}, pairName(pairs[focus])), neighbourPicture(pairs[focus], roomIn(picture)));
  }

  const keys = {
    ...Object.fromEntries([..."123456789"].map((digit) => [digit, () => pick(digit - 1)])),
    n: () => setAll(false, 1),
    0: () => setAll(false, 1),
    u: undo,
    s: () => move(1),
    ArrowRight: () => move(1),
    ArrowLeft: () => move(-1),
    ArrowDown: () => look(focus + 1),
    ArrowUp: () => look(focus - 1),
  };
  return { draw, keys };
}
