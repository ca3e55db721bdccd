import type { ReactNode } from 'react';

interface Props {
  title: string;
  action?: ReactNode;
  className?: string;
  children: ReactNode;
}

export function Screen(props: Props & { lead: string }): ReactNode {
  const { title, lead, action, className = '', children } = props;
  return (
    <div className={`screen ${className}`}>
      <title>{`${title} · Access console`}</title>
      <div className="heading">
        <div className="grow">
          <h1>{title}</h1>
          <p className="muted">{lead}</p>
        </div>
        {action}
      </div>
      {children}
    </div>
  );
}

export function Section({ title, action, className = '', children }: Props): ReactNode {
  return (
    <section className={`stack ${className}`}>
      <div className="heading">
        <h2 className="grow">{title}</h2>
        {action}
      </div>
      {children}
    </section>
  );
}
