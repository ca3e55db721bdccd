import type { ReactNode } from 'react';

const MOMENT = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });

export function Time({ at }: { at: string }): ReactNode {
  return (
    <time dateTime={at} title={at}>
      {MOMENT.format(new Date(at))}
    </time>
  );
}

export function Tags({
  names,
  limit = 4,
}: {
  names: readonly string[];
  limit?: number;
}): ReactNode {
  if (names.length === 0) return <span className="muted">None</span>;
  const rest = names.slice(limit);
  return (
    <span className="tags">
      {names.slice(0, limit).map((name) => (
        <span key={name} className="tag clip" title={name}>
          {name}
        </span>
      ))}
      {rest.length > 0 && (
        <span className="muted small" title={rest.join(', ')}>
          +{rest.length} more
        </span>
      )}
    </span>
  );
}
