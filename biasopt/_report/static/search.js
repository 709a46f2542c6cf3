// Finding nodes by a part of their names, whatever the case, accents, punctuation or order of words.

// These letters have no plain form in Unicode.
const PLAIN_LETTERS = {ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ı: "i"};

const folded = text => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase()
  .replace(/[ßæœøłđı]/g, letter => PLAIN_LETTERS[letter]);

/** The words of a folded text, with one space between them. "and" is left out, as "&" is. */
const phraseOf = text => text.replace(/['’]/g, "").split(/[^\p{L}\p{N}]+/u)
  .filter(word => word && word !== "and").join(" ");

class NameSearch {
  constructor(names) { this.names = names; }

  /** Those of `nodes` that match: the very name first, then the words in their order, then the rest. */
  find(text, nodes) {
    const wanted = folded(text.trim()), phrase = phraseOf(wanted), words = phrase.split(" ");
    if (!wanted) return nodes;
    // A large network takes a while to prepare, and most readers never search.
    this.forms ??= this.names.map(folded).map(name => {
      const own = phraseOf(name);
      return {name, phrase: own, letters: own.replaceAll(" ", "")};
    });
    const tests = [
      form => form.name === wanted,
      form => phrase && form.phrase === phrase,
      form => form.name.includes(wanted) || phrase && form.phrase.includes(phrase),
      form => phrase && words.every(word => form.letters.includes(word)),
    ];
    const found = tests.map(() => []);
    for (const node of nodes) found[tests.findIndex(test => test(this.forms[node]))]?.push(node);
    return found.flat();
  }
}
