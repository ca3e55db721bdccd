export interface ListChange {
  added: string[];
  removed: string[];
}

export function listChange(before: readonly string[], after: readonly string[]): ListChange {
  const [had, has] = [new Set(before), new Set(after)];
  return {
    added: after.filter((each) => !had.has(each)),
    removed: before.filter((each) => !has.has(each)),
  };
}

/** Makes the same change to another list. */
export function withChange(list: readonly string[], { added, removed }: ListChange): string[] {
  return [...new Set([...list, ...added])].filter((each) => !removed.includes(each));
}

export function differ(before: readonly string[], after: readonly string[]): boolean {
  const { added, removed } = listChange(before, after);
  return added.length + removed.length > 0;
}
