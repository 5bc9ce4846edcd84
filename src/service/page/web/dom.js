/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 */
export function find(selector, type) {
  const element = document.querySelector(selector);
  if (!(element instanceof type)) throw new Error(`The page has no ${selector}.`);
  return element;
}

/**
 * A new element. Strings go in as text, never as markup.
 * @param {string} name
 * @param {...(string | Node)} content
 */
export function make(name, ...content) {
  const element = document.createElement(name);
  element.append(...content);
  return element;
}

/**
 * The value of the checked radio button in a group.
 * @param {string} name
 */
export function chosen(name) {
  return find(`input[name="${name}"]:checked`, HTMLInputElement).value;
}
