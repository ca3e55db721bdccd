import type { ReactNode } from 'react';
import { ApiError } from '../api/api-error';

interface Props {
  tone?: 'info' | 'warn' | 'bad';
  title?: string;
  action?: ReactNode;
  children: ReactNode;
}

export function Notice({ tone = 'info', title, action, children }: Props): ReactNode {
  return (
    <div className={`notice ${tone}`} role={tone === 'info' ? undefined : 'alert'}>
      <div className="grow">
        {title && <strong>{title}</strong>}
        {children}
      </div>
      {action}
    </div>
  );
}

type ErrorProps = { error: Error | null } & Pick<Props, 'title' | 'action'>;

/** The server's own words, with every fault that it lists. */
export function ErrorNotice({ error, ...rest }: ErrorProps): ReactNode {
  if (!error) return null;
  const faults = error instanceof ApiError ? error.faults : [];
  return (
    <Notice tone="bad" {...rest}>
      {faults.length === 0 && <p>{error.message}</p>}
      {faults.map(({ field, line, message }, index) => (
        <p key={index}>
          <code>{line === undefined ? field : `Line ${line}`}:</code> {message}
        </p>
      ))}
    </Notice>
  );
}
