/** The colour in which an editor or the Output panel draws the last token that matches. */
export function colourOf(window, word) {
  return window.page
    .locator(".view-line span span", { hasText: word })
    .last()
    .evaluate((span) => getComputedStyle(span).color);
}
