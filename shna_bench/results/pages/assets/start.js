const views = new Map([
  ["summary", { draw: renderSummary }],
  ["persons", personsView()],
  ["questions", questionsView()],
  ["answers", { draw: renderAnswers }],
  ["details", { draw: renderTraces }],
]);
const tabs = document.querySelectorAll("nav button");

function render() {
  if (!views.has(place.view)) place.view = "summary";
  for (const tab of tabs) {
    byId(tab.value).hidden = tab.value !== place.view;
    tab.ariaCurrent = tab.value === place.view ? "page" : null;
  }
  views.get(place.view).draw();
  renderAnswerBar();
}

for (const tab of tabs) tab.addEventListener("click", () => moveTo({ view: tab.value }));
addEventListener("keydown", (event) => {
  const { keys = {}, type } = views.get(place.view), isLetter = event.key.length === 1, action = keys[isLetter ? event.key.toLowerCase() : event.key];
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches(isLetter ? "input, select" : "select")) return;
  if (event.repeat && event.target.matches(".answer")) event.preventDefault();
  if (!action) return isLetter && event.key !== " " && type?.();
  event.preventDefault();
  if (!(isLetter && event.repeat)) action(); // a key that is held must not answer unseen questions
});
let width = innerWidth; // a phone's height changes as it scrolls
addEventListener("resize", () => width !== (width = innerWidth) && render());
addEventListener("storage", () => {
  answers.load(); // another tab has answered
  render();
});

answers.load();
setUpCut();
setUpChanges();
setUpContributions();
render();
