// Where to cut, and what the evidence contributed. Both cover all of the run's matches.
const { cuts, links: above, unlinked: unmatched, precision, recall } = review.curve;
const lowestCut = Math.max(above.lastIndexOf(matchCount), 0);
let cut = lowestCut;

function histogram(width) {
  const last = cuts.length - 1, step = Math.ceil(last / 50), bins = [];
  for (let from = 0; from < last; from += step) {
    const to = Math.min(from + step, last), inside = (counts) => counts[from] - (to < last ? counts[to] : 0);
    bins.push({ from, to, matches: inside(above), unmatched: inside(unmatched) });
  }
  // Cap the axis: where most users have no counterpart, their bar would dwarf those of the matches.
  const tallest = (name) => Math.max(...bins.map((bin) => bin[name]));
  const top = 1.05 * Math.max(tallest("matches"), Math.min(tallest("unmatched"), 2 * tallest("matches") || Infinity), 1);
  const bar = ({ from, to }, low, high, x, y, fill, opacity) => {
    const place = { x: x(cuts[from]), width: Math.max(x(cuts[to]) - x(cuts[from]) - 1, 1), y: y(Math.min(high, top)) };
    const size = high - low;
    const title = svg("title", {}, `${cuts[from]} to ${cuts[to]}: ${whole(size)}`);
    return size > 0 && svg("rect", { ...place, height: Math.max(y(low) - place.y, 1), fill, opacity }, title);
  };
  const clipped = tallest("unmatched") > top ? `; cut off, up to ${whole(tallest("unmatched"))}` : "";
  return chart({
    width, title: "Distribution of scores", xLabel: "score", xRange: [cuts[0], cuts[last]], yRange: [0, top], counts: "y",
    legend: [["matches", BLUE], [`best candidates of unmatched ${networks.length === 2 ? "left " : ""}users${clipped}`, GREY]],
    marks: (x, y) => [
      bins.map((bin) => [
        bar(bin, 0, bin.matches, x, y, BLUE, bin.to > cut || bin.to === last ? 1 : 0.35),
        bar(bin, bin.matches, bin.matches + bin.unmatched, x, y, GREY, 1),
      ]),
      matchCount > 0 && cutMark(x, y(0)),
    ],
  });
}

const cutMark = (x, bottom) => svg("line", { class: "cut", x1: x(cuts[cut]), x2: x(cuts[cut]), y1: 4, y2: bottom });

function tradeOff(width) {
  const series = precision
    ? [["expected precision", BLUE, precision], ["expected recall", ORANGE, recall]].filter((one) => one[2])
    : [["matches at or above the cut", BLUE, above]];
  const dot = (x, y, fill, value) => value !== null && svg("circle", { cx: x(cuts[cut]), cy: y(value), r: 4.5, fill });
  return chart({
    width, title: precision ? `Expected precision${recall ? " and recall" : ""}` : "Matches kept", xLabel: "cut", legend: series,
    xRange: [cuts[0], cuts.at(-1)], yRange: [0, precision ? 1 : matchCount], counts: precision ? "" : "y",
    yText: precision ? (share) => `${Math.round(100 * share)}%` : compact,
    marks: (x, y) => [
      cutMark(x, y(0)),
      series.map(([, colour, values]) => [
        line(cuts.slice(lowestCut), values.slice(lowestCut), x, y, colour),
        dot(x, y, colour, values[cut]),
      ]),
    ],
  });
}

// The pairs that the yeses make one, earlier yeses too, apart from the anchors.
function confirmedPairs() {
  const yeses = [...answers.standing.values()].filter((answer) => answers.word(answer) === "yes"), persons = new Persons(answers.withdrawn);
  for (const answer of yeses) persons.join(answer);
  const mayExist = (account) => isHeld(account) || !account.network.person; // only with "person" are all answered accounts held
  const isNew = (left, right) => (left.network !== right.network || !between.length) && !left.anchored?.includes(right);
  return [...new Set(yeses.map((answer) => persons.of(answer.left)))].flatMap((accounts) =>
    accounts.filter(mayExist).flatMap((left, at, held) => held.slice(at + 1).filter((right) => isNew(left, right)).map((right) => pairOf(left, right))),
  );
}

// The download: the confirmed pairs, which score 1, and the matches at or above the cut that the answers leave standing.
function matchesToSave() {
  const reaching = matches.filter((match) => match.score >= cuts[cut]), confirmed = confirmedPairs(), known = new Set(confirmed);
  const standing = reaching.filter((match) => answers.persons.areOne(match)), others = standing.filter((match) => !known.has(match));
  const rows = [...confirmed.map((pair) => [pair, 1]), ...others.map((match) => [match, match.score])];
  return { rows, held: reaching.length, removed: reaching.length - standing.length, added: rows.length - standing.length };
}

function cutWords() {
  const count = above[cut], words = [`At ${cuts[cut]} or more: `, el("strong", {}, counted(count, "match"))];
  if (precision && count) {
    words.push(`, of which about ${whole(Math.round(count * (1 - precision[cut])))} would be wrong. `);
    words.push(`Expected precision ${percent(precision[cut])}${recall ? `, recall ${percent(recall[cut])}` : ""}`);
  }
  return [words, "."];
}

function renderSummary() {
  const places = [...byId("cut").querySelector(".halves").children];
  places.forEach((place, index) => fill(place, [histogram, tradeOff][index](place.clientWidth)));
  const { rows, held, removed, added } = matchesToSave(), isWhole = held === above[cut];
  if (matchCount) fill(byId("cut-words"), cutWords());
  fill(byId("download-matches"), `Download ${counted(rows.length, "match")}`);
  byId("download-matches").disabled = !rows.length;
  fill(
    byId("cut-rest"),
    removed + added > 0 && `Your answers, earlier ones too, remove ${whole(removed)} from the download and add ${whole(added)}. `,
    everyAccount.some((account) => account.anchored) && "It leaves out the anchors. ",
    !isWhole && `This page holds only ${whole(held)}. All ${whole(above[cut])} are the first rows of links.csv, which lacks this page's answers.`,
  );
}

function setUpCut() {
  cut = Math.max(cuts.indexOf(answers.cut), lowestCut);
  const slider = el("input", {
    type: "range", id: "cut-slider", min: lowestCut, max: cuts.length - 1, value: cut, autocomplete: "off",
    "aria-label": "Lowest score to keep",
    oninput: () => {
      cut = Number(slider.value);
      slider.setAttribute("aria-valuetext", cuts[cut]);
      answers.cut = cuts[cut];
      answers.save();
      renderSummary();
    },
  });
  const save = () => download(`links_from_${cuts[cut]}.csv`, pairTable("score", matchesToSave().rows));
  const saving = [el("div", { class: "row" }, matchCount > 0 && slider, button("", save, { id: "download-matches", class: "primary" })), el("p", { id: "cut-rest", class: "soft" })];
  const meaning = precision
    ? "A score is the estimated chance that a match is right. Precision is the share of the kept matches that are right, " +
      "and recall the share found of all pairs left to find. Both are estimates."
    : review.are_probabilities
      ? "The scores are rough chances, and this run has no estimate of precision or recall."
      : "Higher scores are likelier, but they are not probabilities, so precision and recall cannot be estimated.";
  if (!matchCount) {
    fill(byId("cut"), el("h2", {}, "Scores"), soft("No candidate was sure enough to be a match."), saving, el("div", { class: "halves" }, el("div")));
    return;
  }
  byId("cut").append(
    el("p", { id: "cut-words", role: "status" }),
    ...saving,
    el("div", { class: "halves" }, el("div"), el("div")),
    soft(meaning),
  );
}

function setUpContributions() {
  const kinds = review.contributions.toSorted((a, b) => b.for - a.for);
  const text = (kind) => [strengthWords(kind.for), el("br"), `strongest in ${counted(kind.strongest, "match")}`];
  byId("contributions").hidden = !matchCount;
  byId("contributions").append(
    ...(kinds.length
      ? [
          soft("How much each kind speaks for a match, or against it, on average."),
          ...bars(kinds.map((kind) => [kindName(kind.kind), kind.against, kind.for, text(kind)])),
        ]
      : [soft("This method does not say how it weighs the evidence; method=best does.")]),
  );
}

function renderTraces() {
  const place = byId("traces") ?? byId("details").appendChild(el("section", { id: "traces" }));
  const traces = review.traces.filter(([, values]) => values.length > 1);
  place.hidden = !traces.length;
  const draw = ([name, values]) => {
    const low = Math.min(0, ...values), high = Math.max(...values), steps = values.map((_, index) => index + 1);
    return chart({
      width: roomIn(place), title: name.replaceAll("_", " "), xLabel: "iteration", counts: "x",
      xRange: [1, values.length], yRange: [low, high > low ? high : low + 1],
      marks: (x, y) => line(steps, values, x, y, BLUE),
    });
  };
  fill(place, el("h2", {}, "The alignment by iteration"), traces.map(draw));
}
