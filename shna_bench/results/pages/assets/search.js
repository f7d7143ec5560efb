// Finding persons by their id, or by any id or value of their accounts.
const digitsOf = (text) => text.replace(/\D/g, "").replace(/^0+/, "");
const isPhoneLike = (text) => /^[\d\s()+./-]+$/.test(text);
const retired = new Map(review.retired ?? []); // an id, and the person that it was merged into, or 0

function indexed(person) {
  const texts = person.accounts.flatMap((account) => [nameOf(account), ...textsOf(account)]);
  return { text: folded(texts.join("\n")), numbers: texts.filter((text) => /^\P{L}+(x|ext|$)/iu.test(text)).map(digitsOf) };
}

// An exact id comes first: a search for 12 lists that account before 112 and 120. "person 12" asks for that person alone.
function personsMatching(typed) {
  const query = folded(typed).trim(), words = query.split(/\s+/), [, isAsked, id] = /^(person +)?(\d+)$/.exec(query) ?? [];
  const hasId = (person) => id !== undefined && person.id === (retired.get(Number(id)) ?? Number(id));
  // A phone number may have a country's code that the other lacks.
  const digits = isPhoneLike(query) ? digitsOf(query) : "";
  const isNumber = (own) => (digits.length > 3 && own.includes(digits)) || (own.length >= PHONE_DIGITS && digits.endsWith(own));
  const rank = (person) => {
    if (isAsked) return hasId(person) ? 1 : 0;
    const { text, numbers } = (person.indexed ??= indexed(person));
    if (text.includes(query)) return person.accounts.some((account) => folded(account.id) === query) ? 4 : hasId(person) ? 3 : 2;
    return hasId(person) ? 3 : digits && numbers.some(isNumber) ? 2 : words.every((word) => text.includes(word)) ? 1 : 0;
  };
  return everyPerson.map((person) => [person, rank(person)]).filter(([, own]) => own).sort((a, b) => b[1] - a[1]).map(([person]) => person);
}
