/**
 * The browser's script. It polls a page that has an element with the id `live`, and patches that
 * element. Whatever is still on the fresh page stays in place, and so keeps its focus, its
 * scrolling, what was typed into it, and whether it is unfolded.
 */
export const script = `
const INTERVAL = 2000;
const live = document.getElementById('live');
const link = document.getElementById('link') ?? document.createElement('p');
let shownAt = new Date();

/** Says what a node stands for, so that a row is never patched into the row of something else. */
function keyOf(node) {
  if (node.nodeType !== Node.ELEMENT_NODE) return node.nodeName;
  const name = node.localName;
  if (node.id) return name + '#' + node.id;
  const key = [name, node.getAttribute('name'), node.getAttribute('action')];
  if (name === 'a') key.push(node.getAttribute('href'));
  else key.push(node.classList[0]);
  if (name === 'details') key.push(node.firstElementChild?.textContent.replace(/[\\d,]+|s\\b/g, ''));
  if (name === 'form') key.push(node.querySelector('[type=hidden][name=id]')?.value);
  if (name === 'tr' || name === 'li') {
    key.push(node.querySelector('.name')?.textContent ?? node.querySelector('a')?.getAttribute('href'));
  }
  return key.join(' ');
}

function updateChildren(shown, fresh) {
  const spare = new Map();
  for (const child of shown.childNodes) {
    const key = keyOf(child);
    if (!spare.has(key)) spare.set(key, []);
    spare.get(key).push(child);
  }
  const wanted = [...fresh.childNodes].map((child) => {
    const kept = spare.get(keyOf(child))?.shift();
    if (kept) update(kept, child);
    return kept ?? child;
  });
  for (const child of [...spare.values()].flat()) child.remove();
  // An element that is moved loses its focus, so the others are placed around that one.
  const anchor = wanted.findIndex((child) => child.contains(document.activeElement));
  for (let index = anchor - 1; index >= 0; index--) {
    if (wanted[index].nextSibling !== wanted[index + 1]) wanted[index + 1].before(wanted[index]);
  }
  for (let index = anchor + 1; index < wanted.length; index++) {
    const there = index === 0 ? shown.firstChild : wanted[index - 1].nextSibling;
    if (there !== wanted[index]) shown.insertBefore(wanted[index], there);
  }
}

function update(shown, fresh) {
  if (shown.isEqualNode(fresh)) return;
  if (shown.nodeType !== Node.ELEMENT_NODE) return void (shown.nodeValue = fresh.nodeValue);
  // With a new value, the second click of a double click would count as a new request.
  if (shown.matches('input[name=once]')) return;
  // Only the reader folds and unfolds.
  for (const { name } of [...shown.attributes]) {
    if (name !== 'open' && !fresh.hasAttribute(name)) shown.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (name !== 'open' && shown.getAttribute(name) !== value) shown.setAttribute(name, value);
  }
  updateChildren(shown, fresh);
}

const isBeingFilled = () =>
  [...document.querySelectorAll('input:not([type=hidden]), textarea')].some(
    (field) => field.type !== 'checkbox' && field.value !== field.defaultValue,
  );

/** Gives the reason why the page could not be refreshed, or nothing if it was. */
async function refresh() {
  const response = await fetch(location.href, { signal: AbortSignal.timeout(10000) });
  const page = new DOMParser().parseFromString(await response.text(), 'text/html');
  const { ok, status } = response;
  // The page that explains these takes this one's place, unless that would lose what was typed.
  if ((status === 401 || status === 404) && !isBeingFilled()) location.reload();
  if (status === 401) return 'Your session has ended.';
  const fresh = ok && page.getElementById('live');
  if (fresh) {
    update(live, fresh);
    shownAt = new Date();
    return;
  }
  if (ok) return 'This page has changed. Load it again.';
  const cause = page.querySelector('[role=alert]')?.textContent ?? '';
  return 'The page could not be refreshed (status ' + status + '). ' + cause;
}

if (live && !link.isConnected) {
  link.id = 'link';
  link.setAttribute('role', 'status');
  live.before(link);
}

while (live) {
  await new Promise((resolve) => setTimeout(resolve, INTERVAL));
  if (document.hidden) continue;
  const problem = await refresh().catch(() => 'The engine does not answer.');
  const time = shownAt.toISOString().slice(0, 19).replace('T', ' ');
  const text = problem ? problem.trim() + ' What you see is from ' + time + ' UTC.' : '';
  live.classList.toggle('stale', Boolean(problem));
  if (link.textContent !== text) link.textContent = text;
}
`;
