import type { ReactNode } from 'react';
import { useCaller } from '../session/caller';
import { Screen } from '../ui/screen';
import { ExportCard } from './export-card';
import { ImportCard } from './import-card';

export function PolicyScreen(): ReactNode {
  const caller = useCaller();
  return (
    <Screen
      title="Import and export"
      lead="Every role and its grants as one file, to review in git and apply elsewhere."
    >
      <div className="columns">
        {caller.can('PUT /policy') && <ImportCard />}
        {caller.can('GET /policy') && <ExportCard />}
      </div>
    </Screen>
  );
}
