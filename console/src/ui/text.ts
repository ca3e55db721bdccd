/** Such as `1 role` or `2,000 routes`. */
export function count(amount: number, noun: string): string {
  return `${amount.toLocaleString('en')} ${noun}${amount === 1 ? '' : 's'}`;
}

/** A test for whether a text holds every word of a search, in any letter case. */
export function matcher(search: string): (text: string) => boolean {
  const fold = (text: string): string => text.normalize().toLowerCase();
  const words = fold(search).split(/\s+/).filter(Boolean);
  return (text) => words.every((word) => fold(text).includes(word));
}
