const secondsBetweenLooks = 2;

// Only what has changed is replaced, so that the reader keeps their place, their selection and what they have unfolded.
function update(shown, fresh) {
  const wasOpen = shown.open;
  if (shown.tagName === "DETAILS" && fresh.tagName === "DETAILS") fresh.open = wasOpen;
  if (!shown.isEqualNode(fresh)) shown.replaceWith(fresh);
}

function show(page) {
  const shown = [...document.querySelector("main").children];
  const fresh = [...page.querySelector("main").children];
  fresh.forEach((part, place) => (place < shown.length ? update(shown[place], part) : document.querySelector("main").append(part)));
  shown.slice(fresh.length).forEach((part) => part.remove());
}

async function look() {
  if (!document.hidden) {
    try {
      const answer = await fetch(location.href, { signal: AbortSignal.timeout(30000) });
      if (!answer.ok) throw new Error(answer.statusText);
      show(new DOMParser().parseFromString(await answer.text(), "text/html"));
    } catch {
      document.getElementById("state").textContent = "This page has lost cd8 watch, and is out of date. The run itself does not need it.";
    }
  }
  setTimeout(look, 1000 * secondsBetweenLooks);
}

setTimeout(look, 1000 * secondsBetweenLooks);
