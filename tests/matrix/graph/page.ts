import type { Locator, Page } from 'playwright-core';

export const box = (page: Page, name: string) => page.locator(`main .box[title^="${name}\\a "]`);
export const placeOf = async (locator: Locator) => (await locator.boundingBox())!;

/** The names of the boxes that lie wholly in view, uncovered, and at 60% of their size or more. */
export const legible = (page: Page) =>
  page.locator('main .box').evaluateAll((boxes: HTMLElement[]) =>
    boxes
      .filter((box) => {
        const { left, right, top, bottom, width } = box.getBoundingClientRect();
        const ends = [
          document.elementFromPoint(left + 3, top + 3),
          document.elementFromPoint(right - 3, bottom - 3),
        ];
        return ends.every((end) => box.contains(end)) && width >= 0.6 * box.offsetWidth;
      })
      .map((box) => box.firstChild!.textContent),
  );
