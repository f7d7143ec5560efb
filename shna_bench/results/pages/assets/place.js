// Where the reader is: the view, and the state of the list of persons. It lives in the browser's history and not in the
// URL, as a frame such as MLflow's blocks links. So Back and a reload work everywhere.
const OLD_VIEWS = { matches: "new", unmatched: "unmatched", doubted: "doubted" }; // bookmarks, as filters of Persons

function placeInUrl() {
  const name = location.hash.slice(1);
  return Object.hasOwn(OLD_VIEWS, name) ? { view: "persons", filter: OLD_VIEWS[name] } : { view: name };
}

let place = history.state ?? placeInUrl();

// Only a `step` can be gone back from.
function moveTo(changes, isStep = true) {
  const isElsewhere = changes.view && changes.view !== place.view;
  place = { ...place, ...changes };
  try {
    history[isStep ? "pushState" : "replaceState"](place, "");
  } catch {} // a browser may limit how often
  render();
  if (isElsewhere) scrollTo(0, 0);
}

function openAccount(account, isStep = true) {
  moveTo({ view: "persons", open: [account.network.place, account.id] }, isStep);
  if (byId("person").getBoundingClientRect().top < 0) scrollTo(0, 0);
}

// An account's id and name, which lead to its person.
const accountLink = (account) => [
  isHeld(account) ? button(accountTag(account), () => openAccount(account), { class: "link" }) : accountTag(account),
  el("small", { class: "label", dir: "auto" }, labelOf(account)),
];

addEventListener("popstate", () => {
  place = history.state ?? placeInUrl();
  render();
});
